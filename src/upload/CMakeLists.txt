target_sources(texstream PRIVATE
  byte_stream.cpp
  engine.cpp
  pacer.cpp
  receipt.cpp
  region_plan.cpp
  regions.cpp
  staging_area.cpp
  staging_ring.cpp
  transfer.cpp
  transfer_dispatch.cpp
  transfer_queue.cpp
  transfer_recording.cpp
  uploader.cpp
  write_order.cpp
)
