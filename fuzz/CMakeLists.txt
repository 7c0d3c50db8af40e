if(NOT TARGET test_files)
  include(${PROJECT_SOURCE_DIR}/tests/support/files.cmake)
endif()

# Without TEXSTREAM_FUZZ the fuzzers are only compiled, so that they cannot rot.
function(texstream_fuzz_code target)
  texstream_configure(${target})
  target_include_directories(${target} PRIVATE ${PROJECT_SOURCE_DIR}/src ${PROJECT_SOURCE_DIR}/tests)
  target_link_libraries(${target} PRIVATE texstream::texstream)
endfunction()

add_library(fuzz_common OBJECT exercise.cpp)
texstream_fuzz_code(fuzz_common)

add_executable(fuzz_seeds seeds.cpp)
texstream_fuzz_code(fuzz_seeds)
target_link_libraries(fuzz_seeds PRIVATE fuzz_common test_files)

if(NOT TEXSTREAM_FUZZ)
  add_library(fuzz_targets OBJECT image_fuzzer.cpp pack_fuzzer.cpp)
  texstream_fuzz_code(fuzz_targets)
  set_target_properties(fuzz_targets PROPERTIES UNITY_BUILD OFF)
  target_compile_definitions(fuzz_targets PRIVATE FUZZ_TARGET="picture")
  return()
endif()

foreach(name ktx2 basis ktx1 dds astc picture tiff psd gif pack)
  add_executable(fuzz_${name} $<IF:$<STREQUAL:${name},pack>,pack_fuzzer.cpp,image_fuzzer.cpp>)
  texstream_fuzz_code(fuzz_${name})
  target_compile_definitions(fuzz_${name} PRIVATE FUZZ_TARGET="${name}")
  target_link_libraries(fuzz_${name} PRIVATE fuzz_common)
  target_link_options(fuzz_${name} PRIVATE -fsanitize=fuzzer)
endforeach()
