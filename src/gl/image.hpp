#pragma once

#include <memory>
#include <string_view>

#include "gl/formats.hpp"
#include "gl/session.hpp"
#include "gpu/backend.hpp"

namespace texstream::gl {

/// A texture object, ours or the host's. Made and destroyed on the render thread.
class Image final : public gpu::Image {
 public:
  /// Its format, or why this device cannot have such an image. Calls no GL. Any thread.
  static Result<NativeFormat> admit(const Features& has, const gpu::Caps& caps, const gpu::ImageSpec& spec);
  static Result<std::unique_ptr<Image>> create(Driver& driver, const gpu::ImageSpec& spec, NativeFormat format,
                                               std::string_view label);
  /// Checks that the host's texture has the target and the levels that are claimed for it.
  static Result<std::unique_ptr<gpu::Image>> adopt(Driver& driver, const TextureDesc& desc, NativeFormat format,
                                                   GLenum target, GLuint name);

  Image(Driver& driver, const gpu::ImageSpec& spec, NativeFormat format, GLenum target, GLuint name, bool external)
      : gpu::Image(spec, external), driver_(driver), format_(format), target_(target), name_(name) {}
  ~Image() override;

  [[nodiscard]] static const Image& from(const gpu::Image& image) { return static_cast<const Image&>(image); }

  [[nodiscard]] const NativeFormat& format() const { return format_; }
  [[nodiscard]] GLenum target() const { return target_; }
  [[nodiscard]] GLuint name() const { return name_; }

  /// The back end's count of what the driver has really given. `charge` is made earlier, when a load is planned.
  Charge allocated;

 private:
  Driver& driver_;
  NativeFormat format_;
  GLenum target_;
  GLuint name_;
  /// One whose allocation fails goes at once, perhaps under the streamer's lock, and the host never saw its name.
  bool handed_out_ = false;
};

/// A region as GL's glTex*Image calls take it: a 1D array counts its layers in y, and a cube face is a 2D target.
struct NativeBox {
  GLenum target;
  int dimensions;
  GLint level, x, y, z;
  GLsizei width, height, depth;
};

/// Of a cube, this is the region's first face alone.
[[nodiscard]] NativeBox native_box(GLenum target, const Region& region);

}  // namespace texstream::gl
