option(TEXSTREAM_VIEWER "Give the command a window; needs GLFW and Dear ImGui" ON)

find_package(CLI11 REQUIRED)
find_package(glm REQUIRED)
find_package(nlohmann_json REQUIRED)
find_package(PNG REQUIRED)
find_package(Threads REQUIRED)
find_package(TinyGLTF REQUIRED)
texstream_require_versions(CLI11 glm nlohmann_json PNG TinyGLTF)

# All but the command line, so that tests can use the renderer and the generated textures.
add_library(texstream_tool_parts STATIC
  demo.cpp
  inspect.cpp
  pack.cpp
  readback.cpp
  tour.cpp
  unpack.cpp
  verify.cpp
  view.cpp
  cook/model_uses.cpp
  cook/pack_report.cpp
  gltf/accessor.cpp
  gltf/document.cpp
  gltf/materials.cpp
  gltf/model.cpp
  gltf/primitive.cpp
  gltf/uri.cpp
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
  scene/itinerary.cpp
  scene/meshes.cpp
  scene/pass_builder.cpp
  scene/report.cpp
  scene/subject.cpp
  support/catalog.cpp
  support/console.cpp
  support/output.cpp
  support/text.cpp
  support/trace_file.cpp
)
texstream_configure(texstream_tool_parts)
target_include_directories(texstream_tool_parts PUBLIC ${CMAKE_CURRENT_SOURCE_DIR})
target_compile_definitions(texstream_tool_parts PUBLIC
  TEXSTREAM_TOOL_VULKAN=$<BOOL:${TEXSTREAM_VULKAN}>
  TEXSTREAM_TOOL_GL=$<BOOL:${TEXSTREAM_GL}>
  TEXSTREAM_TOOL_VIEWER=$<BOOL:${TEXSTREAM_VIEWER}>)
target_link_libraries(texstream_tool_parts
  PUBLIC texstream::texstream glm::glm nlohmann_json::nlohmann_json
  PRIVATE PNG::PNG Threads::Threads TinyGLTF::TinyGLTF)

if(WIN32)
  target_sources(texstream_tool_parts PRIVATE support/system_windows.cpp)
  # The macros of windows.h must not reach the other files.
  set_source_files_properties(support/system_windows.cpp PROPERTIES SKIP_UNITY_BUILD_INCLUSION ON)
else()
  target_sources(texstream_tool_parts PRIVATE support/system_posix.cpp)
endif()
if(TEXSTREAM_VULKAN)
  target_sources(texstream_tool_parts PRIVATE render/vulkan/pipelines.cpp render/vulkan/renderer.cpp render/vulkan/target.cpp)
  target_link_libraries(texstream_tool_parts PRIVATE texstream_vulkan_setup)
endif()
if(TEXSTREAM_GL)
  target_sources(texstream_tool_parts PRIVATE render/gl/context.cpp render/gl/programs.cpp render/gl/renderer.cpp)
  target_link_libraries(texstream_tool_parts PRIVATE texstream_gl_setup)
endif()
if(TEXSTREAM_VIEWER)
  find_package(glfw3 3.3 QUIET)
  find_package(PkgConfig QUIET)
  if(PKG_CONFIG_FOUND)
    pkg_check_modules(TEXSTREAM_IMGUI QUIET IMPORTED_TARGET imgui>=1.86)
  endif()
  if(NOT glfw3_FOUND OR NOT TEXSTREAM_IMGUI_FOUND)
    message(FATAL_ERROR "The window needs GLFW 3.3 and Dear ImGui 1.86. Install them, or set TEXSTREAM_VIEWER=OFF")
  endif()
  target_sources(texstream_tool_parts PRIVATE
    viewer/controls.cpp
    viewer/edits.cpp
    viewer/free_camera.cpp
    viewer/overlay.cpp
    viewer/pilot.cpp
    viewer/plot.cpp
    viewer/texture_list.cpp
    viewer/theme.cpp
    viewer/viewer.cpp
    viewer/window.cpp)
  if(TEXSTREAM_VULKAN)
    target_sources(texstream_tool_parts PRIVATE render/vulkan/screen.cpp render/vulkan/swapchain.cpp)
    target_compile_definitions(texstream_tool_parts PRIVATE GLFW_INCLUDE_VULKAN)
  endif()
  if(TEXSTREAM_GL)
    target_sources(texstream_tool_parts PRIVATE render/gl/screen.cpp)
  endif()
  target_compile_definitions(texstream_tool_parts PRIVATE GLFW_INCLUDE_NONE)
  target_link_libraries(texstream_tool_parts PRIVATE glfw PkgConfig::TEXSTREAM_IMGUI ${CMAKE_DL_LIBS})
endif()

include(shaders.cmake)

# Most of the time goes into headers, so each of these folders is compiled as one unit.
if(TEXSTREAM_UNITY GREATER 1)
  set_target_properties(texstream_tool_parts PROPERTIES UNITY_BUILD_MODE GROUP)
  get_target_property(sources texstream_tool_parts SOURCES)
  foreach(source IN LISTS sources)
    if(source MATCHES "^(cook|gltf|render|scene|support|viewer)/")
      set_source_files_properties(${source} PROPERTIES UNITY_GROUP ${CMAKE_MATCH_1})
    endif()
  endforeach()
endif()

add_executable(texstream_tool main.cpp)
texstream_configure(texstream_tool)
set_target_properties(texstream_tool PROPERTIES OUTPUT_NAME texstream)
target_compile_definitions(texstream_tool PRIVATE TEXSTREAM_VERSION="${PROJECT_VERSION}")
target_link_libraries(texstream_tool PRIVATE texstream_tool_parts CLI11::CLI11)
if(WIN32)
  target_sources(texstream_tool PRIVATE $<IF:$<BOOL:${MSVC}>,texstream.manifest,texstream.rc>)
endif()

# These run once, and take three times as long to compile when optimised.
set_source_files_properties(inspect.cpp main.cpp scene/report.cpp
  PROPERTIES COMPILE_OPTIONS $<$<NOT:$<CXX_COMPILER_ID:MSVC>>:-O0>)
