// The host's entry points, and what its context can do.
#pragma once

#include <cstdint>
#include <functional>
#include <string>

// The prototypes lend their types to the table below. Nothing links to them.
#ifndef GL_GLEXT_PROTOTYPES
#define GL_GLEXT_PROTOTYPES
#endif
#include <GL/glcorearb.h>

#include <texstream/gl/device.hpp>

// clang-format off
#define TS_GL_CORE_FUNCTIONS(X) \
  X(BindBuffer) X(BindFramebuffer) X(BindSampler) X(BindTexture) X(BufferData) X(BufferSubData) \
  X(CheckFramebufferStatus) X(Clear) X(ClientWaitSync) X(CompressedTexImage2D) X(CompressedTexImage3D) \
  X(CompressedTexSubImage2D) X(CompressedTexSubImage3D) X(CopyBufferSubData) X(DeleteBuffers) X(DeleteFramebuffers) \
  X(DeleteSamplers) X(DeleteSync) X(DeleteTextures) X(DrawBuffer) X(FenceSync) X(Flush) X(FlushMappedBufferRange) \
  X(FramebufferTexture) X(GenBuffers) X(GenFramebuffers) X(GenSamplers) X(GenTextures) X(GenerateMipmap) \
  X(GetBufferSubData) X(GetError) X(GetFloatv) X(GetIntegerv) X(GetString) X(GetStringi) X(GetTexLevelParameteriv) \
  X(IsTexture) X(MapBufferRange) X(PixelStorei) X(ReadBuffer) X(SamplerParameterf) X(SamplerParameterfv) \
  X(SamplerParameteri) X(TexImage1D) X(TexImage2D) X(TexImage3D) X(TexParameteri) X(TexParameteriv) \
  X(TexSubImage1D) X(TexSubImage2D) X(TexSubImage3D) X(UnmapBuffer)
// clang-format on

namespace texstream::gl {

using Loader = decltype(DeviceOptions::loader);

/// What is newer than 3.3. A flag is set only if the context advertises the feature and its entry points loaded.
struct Features {
  bool buffer_storage = false;
  bool texture_storage = false;
  bool copy_image = false;
  bool clear_texture = false;
  bool storage_buffers = false;
  bool named_buffers = false;
  bool target_query = false;
  bool storage_images = false;
  bool cube_arrays = false;
  bool compressed_pixel_storage = false;
  bool seamless_samplers = false;
  bool anisotropy = false;
  bool labels = false;
  bool reset_status = false;

  bool rgb565 = false;
  bool srgb_r8 = false;
  bool srgb_rg8 = false;
  bool s3tc = false;
  bool bptc = false;
  bool etc2 = false;
  bool astc = false;
  bool astc_hdr = false;
  bool astc_3d = false;
  /// The driver accepts these, but the GPU cannot sample them, so the driver decodes each upload on the calling thread.
  bool emulates_etc2 = false;
  bool emulates_astc = false;
};

struct Api {
  /// Requires a current context of 3.3 or later.
  static Result<Api> load(const Loader& loader);

  [[nodiscard]] GLint integer(GLenum name) const;
  [[nodiscard]] std::string text(GLenum name) const;

  Features has;

// NOLINTNEXTLINE(bugprone-macro-parentheses): it declares a member.
#define TS_GL_DECLARE(name) decltype(&::gl##name) name = nullptr;
  TS_GL_CORE_FUNCTIONS(TS_GL_DECLARE)
  TS_GL_DECLARE(BufferStorage)
  TS_GL_DECLARE(ClearBufferSubData)
  TS_GL_DECLARE(ClearNamedBufferSubData)
  TS_GL_DECLARE(ClearTexImage)
  TS_GL_DECLARE(CopyImageSubData)
  TS_GL_DECLARE(CopyNamedBufferSubData)
  TS_GL_DECLARE(GetGraphicsResetStatus)
  TS_GL_DECLARE(GetTextureParameteriv)
  TS_GL_DECLARE(NamedBufferSubData)
  TS_GL_DECLARE(ObjectLabel)
  TS_GL_DECLARE(TexStorage1D)
  TS_GL_DECLARE(TexStorage2D)
  TS_GL_DECLARE(TexStorage3D)
#undef TS_GL_DECLARE
  /// glMemoryBarrier; <windows.h> has a macro of that name.
  PFNGLMEMORYBARRIERPROC Barrier = nullptr;
};

/// GL takes sizes, offsets and some enums as signed integers. The device's limits keep ours in range.
constexpr GLint as_int(std::uint64_t value) { return static_cast<GLint>(value); }
constexpr GLsizeiptr as_size(std::uint64_t value) { return static_cast<GLsizeiptr>(value); }

}  // namespace texstream::gl
