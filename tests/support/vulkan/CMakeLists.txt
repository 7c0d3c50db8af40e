# The shared Vulkan set-up, with a VMA of the host's own.
add_library(test_vulkan_host STATIC host.cpp host_vma.cpp)
texstream_configure(test_vulkan_host)
set_source_files_properties(host_vma.cpp PROPERTIES SKIP_UNITY_BUILD_INCLUSION ON)
target_include_directories(test_vulkan_host PUBLIC ${PROJECT_SOURCE_DIR}/tests)
target_link_libraries(test_vulkan_host PUBLIC texstream_vulkan_setup GPUOpen::VulkanMemoryAllocator)

add_library(test_vulkan_gpu OBJECT
  hardware/fake_hardware.cpp
  hardware/fake_memory.cpp
  hardware/fake_objects.cpp
  hardware/fake_queues.cpp
  hardware/profile.cpp
  hardware/queue_rules.cpp
  hooks.cpp
  painter.cpp
  vulkan_gpu.cpp
)
texstream_test_code(test_vulkan_gpu)
target_link_libraries(test_vulkan_gpu PRIVATE test_vulkan_host)

# One fragment shader for each shape and way of reading it, listed in draw_shaders.inc.
texstream_add_spirv(test_vulkan_gpu draw.vert draw_vertex)
set(shaders "")
foreach(bindless 0 1)
  foreach(variant 0_0 1_0 2_0 3_0 4_0 5_0 6_0 2_1 3_1 4_1 5_1)
    string(REPLACE _ ";" parts ${variant})
    list(GET parts 0 shape)
    list(GET parts 1 sample)
    set(name draw_${variant}_${bindless})
    texstream_add_spirv(test_vulkan_gpu draw.frag ${name} SHAPE=${shape} SAMPLE=${sample} TS_BINDLESS=${bindless})
    string(APPEND shaders "{{${shape}, ${sample}, ${bindless}}, {\n#include \"${name}.spv.inc\"\n}},\n")
  endforeach()
endforeach()
file(CONFIGURE OUTPUT generated/draw_shaders.inc CONTENT "@shaders@" @ONLY)

target_sources(test_gpu PRIVATE $<TARGET_OBJECTS:test_vulkan_gpu>)
target_compile_definitions(test_gpu PRIVATE TEXSTREAM_TEST_VULKAN)
target_link_libraries(test_gpu PUBLIC test_vulkan_host)
