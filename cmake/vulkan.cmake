# Finds Vulkan's headers and VMA. A host's own targets for them are used if it has any, and none is added to its scope.
if(NOT TARGET Vulkan::Headers)
  find_package(Vulkan 1.3 REQUIRED)
endif()

if(NOT TARGET GPUOpen::VulkanMemoryAllocator)
  find_package(VulkanMemoryAllocator 3.1 CONFIG QUIET)
endif()
if(NOT TARGET GPUOpen::VulkanMemoryAllocator)
  # Only the header is wanted. Its folder has no CMakeLists.txt, so VMA's options and install rules stay out.
  include(FetchContent)
  FetchContent_Declare(texstream_vma
    GIT_REPOSITORY https://github.com/GPUOpen-LibrariesAndSDKs/VulkanMemoryAllocator.git
    GIT_TAG v3.2.1
    GIT_SHALLOW ON
    SOURCE_SUBDIR include)
  FetchContent_MakeAvailable(texstream_vma)
  add_library(GPUOpen::VulkanMemoryAllocator INTERFACE IMPORTED)
  target_include_directories(GPUOpen::VulkanMemoryAllocator INTERFACE ${texstream_vma_SOURCE_DIR}/include)
endif()
