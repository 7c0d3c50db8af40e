# Optimised like the library, unlike the other tests: it runs millions of frames.
add_executable(simulate
  holdings.cpp main.cpp material_workload.cpp residency_model.cpp sequence_workload.cpp sim_gpu.cpp sim_jobs.cpp
  sim_source.cpp squeeze.cpp texel_store.cpp texture_workload.cpp upload_workload.cpp world.cpp)
texstream_configure(simulate)
target_include_directories(simulate PRIVATE ${PROJECT_SOURCE_DIR}/tests ${PROJECT_SOURCE_DIR}/src)
target_link_libraries(simulate PRIVATE texstream::texstream test_failing_heap)
set(TEXSTREAM_TEST_SEEDS 150 CACHE STRING "How many seeds the simulation runs among the tests")
add_test(NAME simulation COMMAND simulate --seeds ${TEXSTREAM_TEST_SEEDS})
set_tests_properties(simulation PROPERTIES TIMEOUT 300)
