# Only Khronos's header is needed: every entry point comes from the host's loader.
find_path(TEXSTREAM_GL_INCLUDE_DIR GL/glcorearb.h REQUIRED)
texstream_require_versions(GL)

texstream_backend(gl)
target_sources(texstream_gl PRIVATE
  api.cpp
  backend.cpp
  device.cpp
  fences.cpp
  formats.cpp
  host_texture.cpp
  image.cpp
  pixel_type.cpp
  recorder.cpp
  sampler.cpp
  session.cpp
  shader_data.cpp
  staging.cpp
)
target_include_directories(texstream_gl SYSTEM PRIVATE ${TEXSTREAM_GL_INCLUDE_DIR})
