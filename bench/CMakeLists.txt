find_path(TEXSTREAM_STB_INCLUDE_DIR stb_image.h PATH_SUFFIXES stb REQUIRED)

add_executable(texstream_bench
  blocking_loader.cpp
  floor.cpp
  game.cpp
  gl_trials.cpp
  ktx2_file.cpp
  main.cpp
  markdown.cpp
  pack_trials.cpp
  process.cpp
  ratios.cpp
  report.cpp
  scaling_trials.cpp
  storage_trials.cpp
  streaming_trials.cpp
  vulkan_host.cpp
  workload.cpp
)
texstream_configure(texstream_bench)
target_include_directories(texstream_bench PRIVATE ${PROJECT_SOURCE_DIR}/src ${PROJECT_SOURCE_DIR}/tests)
target_include_directories(texstream_bench SYSTEM PRIVATE ${TEXSTREAM_STB_INCLUDE_DIR})
find_library(TEXSTREAM_stb_LIBRARY stb REQUIRED)
target_link_libraries(texstream_bench PRIVATE
  texstream_vulkan_setup test_files test_gl_context ${TEXSTREAM_stb_LIBRARY} ${TEXSTREAM_zstd_LIBRARY})

# Counts, unlike times, are the same on every machine.
add_test(NAME bench.allocations COMMAND texstream_bench --quick --only idle --only lookup)
set_tests_properties(bench.allocations PROPERTIES
  PASS_REGULAR_EXPRESSION "idle_allocations +0\\.000.*lookup_allocations +0\\.000")

add_executable(texstream_transcoding transcoding.cpp)
texstream_configure(texstream_transcoding)
target_include_directories(texstream_transcoding PRIVATE ${PROJECT_SOURCE_DIR}/src)
target_link_libraries(texstream_transcoding PRIVATE texstream::texstream test_files)
