#pragma once

#include <cstdint>

#include "image/level_layout.hpp"
#include "image/row_decoders.hpp"

namespace texstream::image {

struct DdsPixelFormat {
  static constexpr std::uint32_t has_alpha = 0x1;
  static constexpr std::uint32_t alpha_only = 0x2;
  static constexpr std::uint32_t has_four_cc = 0x4;
  static constexpr std::uint32_t palette = 0x20;
  static constexpr std::uint32_t rgb = 0x40;
  static constexpr std::uint32_t yuv = 0x200;
  static constexpr std::uint32_t luminance = 0x20000;
  static constexpr std::uint32_t bump_luminance = 0x40000;
  static constexpr std::uint32_t bump = 0x80000;
  /// NVIDIA's addition.
  static constexpr std::uint32_t normal_map = 0x80000000;

  std::uint32_t size, flags, four_cc, bits, red, green, blue, alpha;
};

constexpr std::uint32_t four_cc(std::string_view letters) {
  std::uint32_t code = 0;
  for (std::size_t i = 0; i < 4; ++i) code |= std::uint32_t{static_cast<unsigned char>(letters[i])} << (8 * i);
  return code;
}

[[nodiscard]] StoredFormat dxgi_format(std::uint32_t code);
/// False for the typeless formats, and for those that have no sRGB variant to choose.
[[nodiscard]] bool dxgi_states_color_space(std::uint32_t code);

[[nodiscard]] StoredFormat four_cc_format(const DdsPixelFormat& pixel);
/// Most writers follow D3DX in swapping the red and blue masks of 10:10:10:2; `trust_masks` is for those that do not.
[[nodiscard]] StoredFormat masked_format(const DdsPixelFormat& pixel, bool trust_masks);
/// `palette` has 256 entries. At 16 bits, each index is followed by its alpha.
[[nodiscard]] StoredFormat palette_format(Palette palette, std::uint32_t bits);

}  // namespace texstream::image
