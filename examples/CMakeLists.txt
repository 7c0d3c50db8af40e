# A project of its own, which builds against an installed texstream:
#
#   cmake -S examples -B build-examples -DCMAKE_PREFIX_PATH=PREFIX && cmake --build build-examples
cmake_minimum_required(VERSION 3.25)
project(texstream_examples LANGUAGES CXX)

if(NOT TARGET texstream::texstream)
  find_package(texstream 0.1 REQUIRED OPTIONAL_COMPONENTS vulkan gl)
endif()

# The OpenGL examples get their context from EGL, which Windows and macOS lack.
if(TARGET texstream::gl AND NOT WIN32 AND NOT APPLE)
  find_package(OpenGL REQUIRED COMPONENTS OpenGL EGL)
  add_library(example_gl_host STATIC common/gl_host.cpp)
  target_include_directories(example_gl_host PUBLIC common)
  target_link_libraries(example_gl_host PUBLIC texstream::gl OpenGL::OpenGL PRIVATE OpenGL::EGL)

  find_package(Threads REQUIRED)
  foreach(example gl_atlas custom_source)
    add_executable(${example} ${example}/main.cpp)
    target_link_libraries(${example} PRIVATE example_gl_host Threads::Threads)
  endforeach()
endif()

if(TARGET texstream::vulkan)
  find_package(Vulkan 1.3 REQUIRED COMPONENTS glslc)
  add_library(example_vulkan_host STATIC common/vulkan_host.cpp)
  target_include_directories(example_vulkan_host PUBLIC common ${PROJECT_BINARY_DIR})
  target_link_libraries(example_vulkan_host PUBLIC texstream::vulkan Vulkan::Vulkan)

  add_executable(shadow_and_history shadow_and_history/main.cpp shadow_and_history/renderer.cpp)
  target_link_libraries(shadow_and_history PRIVATE example_vulkan_host)

  if(NOT TARGET GPUOpen::VulkanMemoryAllocator)
    find_package(VulkanMemoryAllocator CONFIG)
  endif()
  if(TARGET GPUOpen::VulkanMemoryAllocator)
    add_executable(vulkan_streaming vulkan_streaming/main.cpp vulkan_streaming/canvas.cpp)
    target_link_libraries(vulkan_streaming PRIVATE example_vulkan_host GPUOpen::VulkanMemoryAllocator)
  endif()

  # add_shader(NAME SOURCE [FLAG...]): `#include "NAME.spv.inc"` then gives the SPIR-V as a braced list.
  get_target_property(shader_dir texstream::texstream TEXSTREAM_SHADER_DIR)
  function(add_shader name source)
    add_custom_command(OUTPUT ${name}.spv.inc
      COMMAND Vulkan::glslc --target-env=vulkan1.2 -Werror -mfmt=c -I ${shader_dir} ${ARGN}
              -o ${name}.spv.inc ${PROJECT_SOURCE_DIR}/${source}
      DEPENDS ${source} ${shader_dir}/texstream.glsl
      VERBATIM)
    target_sources(example_shaders PRIVATE ${PROJECT_BINARY_DIR}/${name}.spv.inc)
  endfunction()
  add_custom_target(example_shaders)
  add_dependencies(example_vulkan_host example_shaders)
  add_shader(shadow_vertex shadow_and_history/boxes.vert -DSHADOW=1)
  add_shader(scene_vertex shadow_and_history/boxes.vert -DSHADOW=0)
  add_shader(scene_fragment shadow_and_history/boxes.frag)
  add_shader(wall_vertex vulkan_streaming/wall.vert)
  add_shader(wall_bindless vulkan_streaming/wall.frag -DTS_BINDLESS=1)
  add_shader(wall_per_draw vulkan_streaming/wall.frag -DTS_BINDLESS=0)
endif()
