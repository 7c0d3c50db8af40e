target_sources(texstream PRIVATE device.cpp)
target_sources(${internals} PRIVATE
  context.cpp
  detached_backend.cpp
  region.cpp
  release_queue.cpp
  sampler_cache.cpp
  shutdown_hook.cpp
  signal_watch.cpp
  slot_table.cpp
)
