texstream_test_program(residency
  budget_test.cpp levels_test.cpp queue_test.cpp reload_test.cpp renderer_test.cpp rig.cpp streaming_test.cpp
  test_source.cpp)
target_link_libraries(residency_test PRIVATE test_gpu test_files)
texstream_test_on(residency ${vulkan_drivers} ${gl_drivers})
