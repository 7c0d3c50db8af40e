# The host renderer of gpu.hpp. Each API's folder adds its half.
add_library(test_gpu STATIC gpu.cpp)
texstream_test_code(test_gpu)
if(TEXSTREAM_VULKAN)
  add_subdirectory(vulkan)
endif()
if(TEXSTREAM_GL)
  add_subdirectory(gl)
endif()

# An object library, so that its operator new always replaces the standard one. Programs must link it directly.
add_library(test_failing_heap OBJECT failing_heap.cpp)
texstream_configure(test_failing_heap)
target_include_directories(test_failing_heap PUBLIC ${PROJECT_SOURCE_DIR}/tests)
if(CMAKE_CXX_COMPILER_ID STREQUAL Clang AND CMAKE_CXX_FLAGS MATCHES "sanitize=thread")
  # The thread sanitizer's C++ runtime has an operator new too, and Clang 19 leaves that out only when it links as C.
  target_link_options(test_failing_heap INTERFACE --driver-mode=gcc)
  target_link_libraries(test_failing_heap INTERFACE stdc++ m)
endif()

include(files.cmake)
