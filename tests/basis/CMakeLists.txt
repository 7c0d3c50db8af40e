find_package(ZLIB REQUIRED)

texstream_test_program(basis file_test.cpp target_test.cpp)
target_link_libraries(basis_test PRIVATE test_files ZLIB::ZLIB)
texstream_test_on(basis)

texstream_test_program(basis_streaming streaming_test.cpp)
target_link_libraries(basis_streaming_test PRIVATE test_rig)
if(TEXSTREAM_VULKAN)
  texstream_test_on(basis_streaming ${vulkan_drivers})
endif()
if(TEXSTREAM_GL)
  texstream_test_on(basis_streaming ${gl_drivers})
endif()
