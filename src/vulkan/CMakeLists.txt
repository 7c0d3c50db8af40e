find_package(Vulkan 1.3 REQUIRED GLOBAL)

find_package(VulkanMemoryAllocator 3.1 CONFIG QUIET GLOBAL)
if(NOT TARGET GPUOpen::VulkanMemoryAllocator)
  include(FetchContent)
  FetchContent_Declare(VulkanMemoryAllocator
    GIT_REPOSITORY https://github.com/GPUOpen-LibrariesAndSDKs/VulkanMemoryAllocator.git
    GIT_TAG v3.2.1
    GIT_SHALLOW ON
    SYSTEM)
  FetchContent_MakeAvailable(VulkanMemoryAllocator)
endif()

texstream_library(texstream_vulkan vulkan)
target_sources(texstream_vulkan PRIVATE
  backend.cpp
  barriers.cpp
  buffer.cpp
  device.cpp
  dispatch.cpp
  driver.cpp
  features.cpp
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
  tables.cpp
  transfers.cpp
)
set_source_files_properties(private_vma.cpp PROPERTIES SKIP_UNITY_BUILD_INCLUSION ON)
# Every entry point comes through the dispatch table, so nothing links to the loader.
target_compile_definitions(texstream_vulkan PRIVATE VK_NO_PROTOTYPES)
target_link_libraries(texstream_vulkan
  PUBLIC texstream::texstream Vulkan::Headers
  PRIVATE $<BUILD_INTERFACE:GPUOpen::VulkanMemoryAllocator> Threads::Threads ${CMAKE_DL_LIBS})
