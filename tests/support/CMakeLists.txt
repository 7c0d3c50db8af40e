# The host renderer of gpu.hpp. Each API's folder adds its half.
add_library(test_gpu STATIC gpu.cpp)
texstream_test_code(test_gpu)
if(TEXSTREAM_VULKAN)
  add_subdirectory(vulkan)
endif()
if(TEXSTREAM_GL)
  add_subdirectory(gl)
endif()

include(files.cmake)
