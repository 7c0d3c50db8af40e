// How OpenGL spells formats and shapes. Any thread.
#pragma once

#include <optional>

#include <texstream/texture_desc.hpp>

#include "gl/api.hpp"

namespace texstream::gl {

struct NativeFormat {
  GLenum internal = GL_NONE;
  /// Both GL_NONE for a block-compressed format.
  GLenum format = GL_NONE;
  GLenum type = GL_NONE;
  /// What the driver stores for one block, as far as that can be known: none of them keeps three channels unpadded.
  std::uint32_t stored_bytes = 0;
  /// The driver decodes it, and stores the texels as well as the blocks.
  bool is_emulated = false;

  [[nodiscard]] bool compressed() const { return type == GL_NONE; }
};

/// Nothing if this context cannot make such a texture.
[[nodiscard]] std::optional<NativeFormat> native_format(const Features& has, Format format, Shape shape);

/// The format whose texels an internal format takes in the order red, green, blue, alpha. Unsized formats count as
/// having 8 bits a channel.
[[nodiscard]] std::optional<Format> format_of(GLenum internal);

[[nodiscard]] GLenum target_of(Shape shape);

[[nodiscard]] constexpr bool is_integer(const FormatInfo& info) {
  return info.numeric == Numeric::uint || info.numeric == Numeric::sint;
}

}  // namespace texstream::gl
