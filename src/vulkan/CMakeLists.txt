texstream_backend(vulkan)
target_sources(texstream_vulkan PRIVATE
  backend.cpp
  barriers.cpp
  buffer.cpp
  compactor.cpp
  device.cpp
  dispatch.cpp
  driver.cpp
  features.cpp
  host_image_copy.cpp
  image_factory.cpp
  image_pool.cpp
  immediate_scope.cpp
  managed_images.cpp
  memory.cpp
  private_vma.cpp
  queue.cpp
  recorder.cpp
  resources.cpp
  sampler.cpp
  sampler_array.cpp
  submitter.cpp
  table_size.cpp
  tables.cpp
  transfer_queue.cpp
  transfers.cpp
)
set_source_files_properties(private_vma.cpp PROPERTIES SKIP_UNITY_BUILD_INCLUSION ON)
# Every entry point comes through the dispatch table, so nothing links to the loader.
target_compile_definitions(texstream_vulkan PRIVATE VK_NO_PROTOTYPES)
target_link_libraries(texstream_vulkan
  PUBLIC Vulkan::Headers
  PRIVATE $<BUILD_INTERFACE:GPUOpen::VulkanMemoryAllocator>)
