find_package(CLI11 REQUIRED)
find_package(glm REQUIRED)
find_package(nlohmann_json REQUIRED)
find_package(PNG REQUIRED)
find_package(Threads REQUIRED)
find_package(TinyGLTF REQUIRED)

# All but the command line, so that tests can use the renderer and the generated textures.
add_library(texstream_tool_parts STATIC
  demo.cpp
  inspect.cpp
  pack.cpp
  readback.cpp
  unpack.cpp
  verify.cpp
  view.cpp
  gltf/accessor.cpp
  gltf/document.cpp
  gltf/materials.cpp
  gltf/model.cpp
  gltf/primitive.cpp
  hall/hall.cpp
  hall/lettering.cpp
  hall/masonry.cpp
  hall/ornament.cpp
  hall/painted_source.cpp
  hall/painting.cpp
  hall/pictures.cpp
  hall/shapes.cpp
  render/renderer.cpp
  scene/flight.cpp
  scene/gallery.cpp
  scene/meshes.cpp
  scene/pass_builder.cpp
  scene/report.cpp
  support/catalog.cpp
  support/console.cpp
  support/output.cpp
  support/text.cpp
)
texstream_configure(texstream_tool_parts)
target_include_directories(texstream_tool_parts PUBLIC ${CMAKE_CURRENT_SOURCE_DIR})
target_compile_definitions(texstream_tool_parts PUBLIC
  TEXSTREAM_TOOL_VULKAN=$<BOOL:${TEXSTREAM_VULKAN}>
  TEXSTREAM_TOOL_GL=$<BOOL:${TEXSTREAM_GL}>)
target_link_libraries(texstream_tool_parts
  PUBLIC texstream::texstream glm::glm nlohmann_json::nlohmann_json
  PRIVATE PNG::PNG Threads::Threads TinyGLTF::TinyGLTF)

if(TEXSTREAM_VULKAN)
  find_package(Vulkan REQUIRED)
  target_sources(texstream_tool_parts PRIVATE
    render/vulkan/context.cpp render/vulkan/pipelines.cpp render/vulkan/renderer.cpp render/vulkan/target.cpp)
  target_link_libraries(texstream_tool_parts PRIVATE texstream::vulkan Vulkan::Vulkan)
endif()
if(TEXSTREAM_GL)
  find_package(OpenGL REQUIRED COMPONENTS OpenGL EGL)
  target_sources(texstream_tool_parts PRIVATE render/gl/context.cpp render/gl/programs.cpp render/gl/renderer.cpp)
  target_link_libraries(texstream_tool_parts PRIVATE texstream::gl OpenGL::OpenGL OpenGL::EGL)
endif()

include(shaders.cmake)

add_executable(texstream_tool main.cpp)
texstream_configure(texstream_tool)
set_target_properties(texstream_tool PROPERTIES OUTPUT_NAME texstream)
target_compile_definitions(texstream_tool PRIVATE TEXSTREAM_VERSION="${PROJECT_VERSION}")
target_link_libraries(texstream_tool PRIVATE texstream_tool_parts CLI11::CLI11)

# These run once, and take three times as long to compile when optimised.
set_source_files_properties(inspect.cpp main.cpp scene/report.cpp
  PROPERTIES COMPILE_OPTIONS $<$<NOT:$<CXX_COMPILER_ID:MSVC>>:-O0>)
