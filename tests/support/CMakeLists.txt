# The host renderer of gpu.hpp. Each API's folder adds its half.
add_library(test_gpu STATIC gpu.cpp)
texstream_test_code(test_gpu)
if(TEXSTREAM_VULKAN)
  add_subdirectory(vulkan)
endif()
if(TEXSTREAM_GL)
  add_subdirectory(gl)
endif()

# The texture files of files.hpp.
find_package(JPEG REQUIRED)
find_package(PNG REQUIRED)
find_package(ZLIB REQUIRED)
add_library(test_files STATIC files.cpp)
texstream_test_code(test_files)
target_link_libraries(test_files PRIVATE JPEG::JPEG PNG::PNG ZLIB::ZLIB ${TEXSTREAM_zstd_LIBRARY})
