texstream_test_program(content cook_test.cpp pack_test.cpp source_test.cpp)
target_link_libraries(content_test PRIVATE test_files)
texstream_test_on(content)
