# Builds the shaders into the tool: as SPIR-V for Vulkan, as text for OpenGL, and a table of each.

# In the order of the enum Program: the fragment shader, and the macro that it is compiled with.
set(programs
  fetch:SHAPE_2D fetch:SHAPE_ARRAY fetch:SHAPE_3D
  panel:SHAPE_2D panel:SHAPE_ARRAY panel:SHAPE_3D
  hall:SHAPE_2D
  model:SHAPE_2D model:LATE_DEPTH_TEST
)
set(generated ${CMAKE_CURRENT_BINARY_DIR}/generated)

if(TEXSTREAM_VULKAN)
  texstream_add_spirv(texstream_tool_parts shaders/scene.vert vertex)
  set(arrays "constexpr std::uint32_t vertex_spirv[] =\n#include \"vertex.spv.inc\"\n;\n")
  set(rows "")
  foreach(program IN LISTS programs)
    string(REPLACE ":" ";" parts ${program})
    list(POP_FRONT parts file macro)
    string(APPEND rows "{")
    foreach(bindless 0 1)
      foreach(feedback 0 1)
        if(file STREQUAL fetch AND feedback)
          continue()
        endif()
        string(TOLOWER ${file}_${macro}_${bindless}${feedback} name)
        texstream_add_spirv(texstream_tool_parts shaders/${file}.frag ${name}
          ${macro} TS_BINDLESS=${bindless} TS_FEEDBACK=${feedback})
        string(APPEND arrays "constexpr std::uint32_t ${name}[] =\n#include \"${name}.spv.inc\"\n;\n")
        string(APPEND rows "${name}, ")
      endforeach()
      # A fetch reports no demand, so one variant serves for both.
      if(file STREQUAL fetch)
        string(APPEND rows "${name}, ")
      endif()
    endforeach()
    string(APPEND rows "},\n")
  endforeach()
  file(CONFIGURE OUTPUT ${generated}/spirv_table.inc
    CONTENT "${arrays}constexpr Variants fragment_spirv[] = {\n${rows}};\n")
endif()

if(TEXSTREAM_GL)
  set(files "")
  foreach(file IN ITEMS ${PROJECT_SOURCE_DIR}/shaders/texstream.glsl ${PROJECT_SOURCE_DIR}/shaders/texstream_material.glsl
      shaders/interface.glsl shaders/fragment.glsl shaders/scene.vert
      shaders/fetch.frag shaders/panel.frag shaders/hall.frag shaders/model.frag)
    cmake_path(GET file FILENAME name)
    texstream_embed_text(texstream_tool_parts ${file} ${name})
    string(APPEND files "{\"${name}\",\n#include \"${name}.inc\"\n},\n")
  endforeach()
  list(TRANSFORM programs REPLACE "(.+):(.+)" "{\"\\1.frag\", \"\\2\"},\n" OUTPUT_VARIABLE rows)
  list(JOIN rows "" rows)
  file(CONFIGURE OUTPUT ${generated}/glsl_table.inc CONTENT
    "constexpr SourceFile source_files[] = {\n${files}};\nconstexpr ProgramSource program_sources[] = {\n${rows}};\n")
endif()
