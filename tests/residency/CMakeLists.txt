add_library(test_rig STATIC rig.cpp test_source.cpp)
texstream_test_code(test_rig)
target_link_libraries(test_rig PUBLIC test_gpu test_files)

texstream_test_program(policy budget_sandbox.cpp policy_test.cpp solver_test.cpp)
texstream_test_on(policy)

texstream_test_program(residency
  budget_test.cpp heap_test.cpp levels_test.cpp queue_test.cpp reload_test.cpp renderer_test.cpp sharing_test.cpp
  streaming_test.cpp trace_test.cpp)
target_link_libraries(residency_test PRIVATE test_rig test_failing_heap)
texstream_test_program(storage latency_test.cpp pack_reading_test.cpp storage_test.cpp)
target_link_libraries(storage_test PRIVATE test_rig)
if(TEXSTREAM_VULKAN)
  texstream_test_on(storage lavapipe)
  texstream_test_on(residency ${vulkan_drivers})
  texstream_test_program(soak soak.cpp)
  target_link_libraries(soak_test PRIVATE test_rig)
endif()
if(TEXSTREAM_GL)
  texstream_test_on(storage gl)
  texstream_test_on(residency ${gl_drivers})
endif()
