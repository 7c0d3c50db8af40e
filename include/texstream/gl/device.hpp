// texstream on the host's OpenGL context: 3.3 core or later. See docs/opengl.md.
//
// This header includes no GL header, so it works beside any loader: a GLuint or GLenum is a std::uint32_t. The render
// thread is the one on which the context is current, and every function is for that thread unless it says otherwise.
// Bindings and pixel-store settings are as the host left them after every call.
#pragma once

#include <cstdint>
#include <functional>
#include <memory>
#include <string_view>
#include <utility>

#include <texstream/device.hpp>
#include <texstream/export.hpp>
#include <texstream/log.hpp>
#include <texstream/texels.hpp>

namespace texstream::gl {

using Proc = void (*)();

struct DeviceOptions {
  /// Such as glfwGetProcAddress or eglGetProcAddress. Called only during attach(). Wrap one that returns void*, as
  /// SDL 2's does, in a lambda that casts.
  std::function<Proc(const char* name)> loader = {};
  /// How many frames the GPU may lag before begin_frame() waits. From 1 to 8.
  std::uint32_t frames_in_flight = 3;
  /// How many shader indices there are, reserved slots included.
  std::uint32_t slot_count = 16384;
  /// Told just before one of texstream's texture names is deleted, as when a texture changes size. GL hands such a
  /// name out again, so a host that caches bindings must forget it.
  std::function<void(std::uint32_t name)> on_delete_texture = {};
  LogCallback log = {};
};

/// For glBindTexture(target, name) and glBindSampler(unit, sampler).
struct Binding {
  std::uint32_t target = 0;
  std::uint32_t name = 0;
  std::uint32_t sampler = 0;
};

/// The buffers that texstream.glsl reads and writes, for glBindBufferBase(GL_SHADER_STORAGE_BUFFER, ...).
struct ShaderBuffers {
  std::uint32_t slot_data = 0;
  std::uint32_t feedback = 0;
  /// For texstream_material.glsl, once MaterialTable::update() has run in this frame.
  std::uint32_t materials = 0;
};

class TEXSTREAM_GL_API Device : public texstream::Device {
 public:
  static Result<Device> attach(const DeviceOptions& options);

  UploadPhase upload_phase();

  /// What `index` shows in this frame. The name changes as levels come and go, so look it up for each draw.
  [[nodiscard]] Binding binding(const Frame& frame, ShaderIndex index) const;
  /// Requires supports_feedback().
  [[nodiscard]] ShaderBuffers shader_buffers(const Frame& frame) const;

  /// An image with undefined texels, for the Uploader.
  Result<ImageHandle> create_image(const TextureDesc& desc, std::string_view name = {});
  /// Lets the Uploader write to a texture of the host's, whose storage matches `desc`. A rectangle is Shape::d2.
  Result<ImageHandle> register_image(std::uint32_t target, std::uint32_t texture, const TextureDesc& desc,
                                     std::string_view name = {});
  /// The same for a texture that you know only by its name. The driver is asked for the rest, and describe() tells it.
  Result<ImageHandle> register_image(std::uint32_t texture, std::string_view name = {});
  /// Waiting uploads to it fail. A registered texture is left to the host. Any thread.
  Result<void> destroy(ImageHandle image);
  /// The image's target and name, with no sampler.
  Result<Binding> binding(ImageHandle image) const;

 private:
  explicit Device(std::shared_ptr<gpu::Context> context) : texstream::Device(std::move(context)) {}
};

/// For TexelLayout: the `format` and `type` that glTexSubImage2D would be given. Any thread.
TEXSTREAM_GL_API Result<PixelType> pixel_type(std::uint32_t format, std::uint32_t type);

}  // namespace texstream::gl
