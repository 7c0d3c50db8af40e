texstream_test_program(vulkan
  allocator_test.cpp
  attach_test.cpp
  barrier_test.cpp
  driver_memory_test.cpp
  fault_test.cpp
  hardware_test.cpp
  image_parts_test.cpp
  immediate_test.cpp
  instance_version_test.cpp
  managed_test.cpp
  manual_test.cpp
  memory_test.cpp
  resources_test.cpp
  streamer_test.cpp
  upload_cost_test.cpp
)
target_link_libraries(vulkan_test PRIVATE test_rig)
target_include_directories(vulkan_test PRIVATE ${PROJECT_SOURCE_DIR}/examples)
texstream_add_spirv(vulkan_test varying_index.frag varying_index)
texstream_add_spirv(vulkan_test varying_index.frag varying_by_quad TS_UNIFORM_INDEX=1)
texstream_add_spirv(vulkan_test varying_index.frag varying_separate TS_SEPARATE_SAMPLERS=4)
texstream_test_on(vulkan ${vulkan_drivers})

texstream_test_program(transfer_queue transfer_queue_test.cpp)
target_link_libraries(transfer_queue_test PRIVATE test_rig)
texstream_test_on(transfer_queue lavapipe stock)

texstream_test_program(host_image_copy host_image_copy_test.cpp)
target_link_libraries(host_image_copy_test PRIVATE test_rig)
texstream_test_on(host_image_copy lavapipe swiftshader)
