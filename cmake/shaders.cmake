# Everything that the build generates; the linters need it and nothing else.
add_custom_target(texstream_generated)

# texstream_add_spirv(TARGET SOURCE NAME [DEFINE...])
# Compiles SOURCE for Vulkan 1.2. TARGET gets the words as a braced list: `#include "NAME.spv.inc"`.
# An HLSL source is a pixel shader, or with TS_COMPUTE=1 a compute shader.
function(texstream_add_spirv target source name)
  find_program(TEXSTREAM_GLSLC glslc REQUIRED)
  set(folder ${CMAKE_CURRENT_BINARY_DIR}/generated)
  set(output ${folder}/${name}.spv.inc)
  cmake_path(ABSOLUTE_PATH source)
  list(TRANSFORM ARGN PREPEND -D OUTPUT_VARIABLE defines)
  set(flags --target-env=vulkan1.2)
  if(source MATCHES "\\.hlsl$")
    set(stage fragment)
    if("TS_COMPUTE=1" IN_LIST ARGN)
      set(stage compute)
    endif()
    # For Vulkan 1.2, glslc 2023.2 gives structured buffers a decoration that SPIR-V 1.4 removed.
    set(flags --target-env=vulkan1.1 -fshader-stage=${stage})
  endif()
  file(MAKE_DIRECTORY ${folder})
  add_custom_command(
    OUTPUT ${output}
    COMMAND ${TEXSTREAM_GLSLC} ${flags} -Werror -mfmt=c -I ${PROJECT_SOURCE_DIR}/shaders ${defines}
            -MD -MF ${output}.d -o ${output} ${source}
    DEPENDS ${source}
    DEPFILE ${output}.d
    COMMENT "Compiling shader ${name}"
    VERBATIM)
  add_custom_target(${target}_${name}_spirv DEPENDS ${output})
  add_dependencies(${target} ${target}_${name}_spirv)
  add_dependencies(texstream_generated ${target}_${name}_spirv)
  target_include_directories(${target} PRIVATE ${folder})
endfunction()

# texstream_embed_text(TARGET SOURCE NAME)
# TARGET gets SOURCE as a string literal: `#include "NAME.inc"`. OpenGL compiles its shaders at run time.
function(texstream_embed_text target source name)
  set(folder ${CMAKE_CURRENT_BINARY_DIR}/generated)
  cmake_path(ABSOLUTE_PATH source)
  file(READ ${source} text)
  # MSVC refuses a literal of more than 16,380 bytes, but joins shorter ones. So each paragraph gets its own.
  string(REPLACE "\n\n" "\n)embedded\" R\"embedded(\n" text "${text}")
  file(CONFIGURE OUTPUT ${folder}/${name}.inc CONTENT "R\"embedded(@text@)embedded\"\n" @ONLY)
  set_property(DIRECTORY APPEND PROPERTY CMAKE_CONFIGURE_DEPENDS ${source})
  target_include_directories(${target} PRIVATE ${folder})
endfunction()
