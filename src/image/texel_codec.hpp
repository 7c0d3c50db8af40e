// Uncompressed texels to and from floats.
#pragma once

#include <array>
#include <cstdint>
#include <span>

#include <texstream/texture_desc.hpp>

#include "image/bytes.hpp"

namespace texstream::image {

/// Red, green, blue and alpha as a shader would read them, except that no sRGB curve is applied.
using Texel = std::array<float, 4>;

/// Takes any uncompressed format but A8. Integers keep their value; of depth and stencil, depth becomes red.
void unpack(const FormatInfo& format, Bytes stored, std::span<Texel> texels);

/// Whether the channels are an array of bytes, 16-bit words or floats, in the order RGBA.
[[nodiscard]] bool is_plain(const FormatInfo& format);

/// Takes plain formats that are not integers.
void pack(const FormatInfo& format, std::span<const Texel> texels, MutableBytes stored);

/// Calls `work(first, texels)` for consecutive runs of `count` texels, with room for them on the stack.
template <class Work>
void in_batches(std::size_t count, Work work) {
  std::array<Texel, 256> texels;
  for (std::size_t first = 0; first < count; first += texels.size()) {
    work(first, std::span(texels).first(std::min(count - first, texels.size())));
  }
}

[[nodiscard]] float half_to_float(std::uint16_t half);
/// Rounds to the nearest, ties to even.
[[nodiscard]] std::uint16_t float_to_half(float value);

[[nodiscard]] float srgb_to_linear(float encoded);
[[nodiscard]] float linear_to_srgb(float linear);

/// The sRGB curve for bytes. Linear light is an integer from 0 to `one`, fine enough for every byte to come back.
struct SrgbTables {
  static constexpr std::uint32_t one = 65535;

  [[nodiscard]] std::uint8_t encode(std::uint32_t light) const { return encoded[light >> 2U]; }

  std::array<std::uint16_t, 256> linear;
  std::array<std::uint8_t, (one + 1) / 4> encoded;
};
[[nodiscard]] const SrgbTables& srgb_tables();

/// `outer` applied to what `inner` yields.
[[nodiscard]] Swizzle compose(Swizzle inner, Swizzle outer);

/// The same swizzle, with constants in place of the channels that `format` lacks.
[[nodiscard]] Swizzle resolve(const FormatInfo& format, Swizzle swizzle);

[[nodiscard]] constexpr std::array<Channel, 4> channels_of(Swizzle swizzle) {
  return {swizzle.r, swizzle.g, swizzle.b, swizzle.a};
}
[[nodiscard]] constexpr bool is_stored(Channel channel) { return channel <= Channel::a; }

}  // namespace texstream::image
