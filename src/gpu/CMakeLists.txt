target_sources(texstream PRIVATE
  context.cpp
  device.cpp
  release_queue.cpp
  sampler_cache.cpp
  slot_table.cpp
)
