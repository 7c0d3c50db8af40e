texstream_test_program(conformance conformance_test.cpp conformance_flow_test.cpp conformance_heap_test.cpp
  region_index_test.cpp)
target_link_libraries(conformance_test PRIVATE test_gpu test_failing_heap)
if(TEXSTREAM_VULKAN)
  texstream_test_on(conformance ${vulkan_drivers})
endif()
if(TEXSTREAM_GL)
  texstream_test_on(conformance ${gl_drivers})
endif()
