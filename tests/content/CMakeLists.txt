texstream_test_program(content cook_test.cpp pack_test.cpp source_test.cpp)
target_link_libraries(content_test PRIVATE test_files)
texstream_test_on(content)

if(TEXSTREAM_TOOL)
  find_package(Python3 REQUIRED COMPONENTS Interpreter)
  add_test(NAME pack_command
    COMMAND Python3::Interpreter ${CMAKE_CURRENT_SOURCE_DIR}/pack_command_test.py $<TARGET_FILE:texstream_tool>)
endif()
