target_sources(texstream PRIVATE
  byte_stream.cpp
  engine.cpp
  job_throttle.cpp
  region_plan.cpp
  region_uploads.cpp
  reserved_space.cpp
  staging_allocator.cpp
  staging_budget.cpp
  ticket.cpp
  ticket_promise.cpp
  transfer.cpp
  upload_queue.cpp
  upload_recorder.cpp
  upload_scheduler.cpp
  uploader.cpp
  write_order.cpp
)
