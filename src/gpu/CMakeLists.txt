target_sources(texstream PRIVATE device.cpp)
target_sources(${internals} PRIVATE
  context.cpp
  region.cpp
  release_queue.cpp
  sampler_cache.cpp
  slot_table.cpp
)
