texstream_test_program(material material_test.cpp)
target_link_libraries(material_test PRIVATE test_gpu test_files)
texstream_test_on(material ${vulkan_drivers} ${gl_drivers})
