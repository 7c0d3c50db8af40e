find_package(Threads REQUIRED)

texstream_library(texstream texstream)
# The folder for the shader compiler's include path.
set_target_properties(texstream PROPERTIES TEXSTREAM_SHADER_DIR ${PROJECT_SOURCE_DIR}/shaders)
# Every compiler and processor must cook the same bytes, so none may fuse or reorder operations on floats.
if(MSVC)
  target_compile_options(texstream PRIVATE /fp:precise)
else()
  target_compile_options(texstream PRIVATE -ffp-contract=off -fno-fast-math)
endif()

# `internals` takes the files of core and gpu that the back ends use too, and that define nothing public. Rather than
# export them, each shared library links a hidden copy. That is sound because there is no global state.
if(BUILD_SHARED_LIBS)
  set(internals texstream_internals)
  add_library(texstream_internals STATIC)
  texstream_library_code(texstream_internals)
  target_link_libraries(texstream PRIVATE $<BUILD_INTERFACE:texstream_internals>)
else()
  set(internals texstream)
endif()
target_link_libraries(texstream PRIVATE Threads::Threads)
target_link_libraries(${internals} PRIVATE ${CMAKE_DL_LIBS})

add_subdirectory(core)
add_subdirectory(image)
add_subdirectory(content)
add_subdirectory(gpu)
add_subdirectory(upload)
add_subdirectory(residency)
add_subdirectory(material)
if(TEXSTREAM_VULKAN)
  add_subdirectory(vulkan)
endif()
if(TEXSTREAM_GL)
  add_subdirectory(gl)
endif()
