texstream_test_program(vulkan immediate_test.cpp resources_test.cpp)
target_link_libraries(vulkan_test PRIVATE test_gpu)
texstream_test_on(vulkan ${vulkan_drivers})
