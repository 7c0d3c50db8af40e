texstream_test_program(content cook_test.cpp pack_test.cpp source_test.cpp)
target_link_libraries(content_test PRIVATE test_files)
target_sources(content_test PRIVATE watch_test.cpp)
texstream_test_on(content)

if(NOT TEXSTREAM_PORTABLE_FILES)
  target_compile_definitions(content_test PRIVATE TEXSTREAM_TEST_POSIX_FILES)
  texstream_test_program(file_fault file_fault_test.cpp)
  target_link_libraries(file_fault_test PRIVATE test_gpu test_files)
  target_link_options(file_fault_test PRIVATE LINKER:--wrap=open,--wrap=stat,--wrap=pread,--wrap=preadv)
  texstream_test_on(file_fault lavapipe gl)
endif()

if(TEXSTREAM_TOOL)
  find_package(Python3 REQUIRED COMPONENTS Interpreter)
  add_test(NAME pack_command
    COMMAND Python3::Interpreter ${CMAKE_CURRENT_SOURCE_DIR}/pack_command_test.py $<TARGET_FILE:texstream_tool>)
endif()
