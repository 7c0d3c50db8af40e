// Describes a format in the terms of the Khronos Data Format Specification.
#include <limits>

#include "image/bit_layout.hpp"
#include "image/decoded.hpp"

namespace texstream::image {
namespace {

struct Sample {
  std::uint16_t bit_offset;
  std::uint8_t last_bit;
  /// The channel, and above it the flags.
  std::uint8_t type;
  std::uint32_t position, lower, upper;
};

struct Model {
  std::uint8_t id;
  std::vector<Sample> samples;
};

constexpr std::uint32_t stencil_channel = 13;
constexpr std::uint32_t depth_channel = 14;
constexpr std::uint32_t alpha_channel = 15;
constexpr std::array<std::uint32_t, 4> rgba_channels{0, 1, 2, alpha_channel};

constexpr std::uint32_t linear_flag = 0x10;
constexpr std::uint32_t exponent_flag = 0x20;
constexpr std::uint32_t signed_flag = 0x40;
constexpr std::uint32_t float_flag = 0x80;

Sample sample(std::uint32_t channel, std::uint32_t offset, std::uint32_t bits, Numeric numeric) {
  const auto make = [&](std::uint32_t flags, std::uint32_t lower, std::uint32_t upper) {
    return Sample{static_cast<std::uint16_t>(offset),
                  static_cast<std::uint8_t>(bits - 1),
                  static_cast<std::uint8_t>(channel | flags),
                  0,
                  lower,
                  upper};
  };
  const std::uint32_t greatest = bits >= 32 ? std::numeric_limits<std::uint32_t>::max() : (1U << bits) - 1;
  constexpr auto one = std::bit_cast<std::uint32_t>(1.F);
  switch (numeric) {
    case Numeric::srgb: return make(channel == alpha_channel ? linear_flag : 0, 0, greatest);
    case Numeric::snorm: return make(signed_flag, bits > 32 ? 0x80000000 : 0 - greatest / 2, greatest / 2);
    case Numeric::uint: return make(0, 0, 1);
    case Numeric::sint: return make(signed_flag, 0U - 1, 1);
    case Numeric::ufloat: return make(float_flag, 0, one);
    case Numeric::sfloat: return make(float_flag | signed_flag, std::bit_cast<std::uint32_t>(-1.F), one);
    default: return make(0, 0, greatest);
  }
}

std::vector<Sample> shared_exponent_samples() {
  std::vector<Sample> samples;
  for (std::uint8_t c = 0; c < 3; ++c) {
    samples.push_back({static_cast<std::uint16_t>(9 * c), 8, c, 0, 0, 8448});
    samples.push_back({27, 4, static_cast<std::uint8_t>(c | exponent_flag), 0, 15, 31});
  }
  return samples;
}

std::vector<Sample> uncompressed_samples(const FormatInfo& format) {
  const Numeric numeric = format.numeric;
  switch (format.format) {
    case Format::e5b9g9r9_ufloat: return shared_exponent_samples();
    case Format::b10g11r11_ufloat:
      return {sample(0, 0, 11, numeric), sample(1, 11, 11, numeric), sample(2, 22, 10, numeric)};
    case Format::a8_unorm: return {sample(alpha_channel, 0, 8, numeric)};
    case Format::d16_unorm:
    case Format::d32_float: return {sample(depth_channel, 0, 8 * format.block_bytes, numeric)};
    case Format::d24_unorm_s8_uint:
      return {sample(stencil_channel, 0, 8, Numeric::uint), sample(depth_channel, 8, 24, numeric)};
    case Format::d32_float_s8_uint:
      return {sample(depth_channel, 0, 32, numeric), sample(stencil_channel, 32, 8, Numeric::uint)};
    default: break;
  }
  const std::optional<BitLayout> packed = bit_layout_of(format.format);
  std::vector<Sample> samples;
  for (std::uint32_t c = 0; c < format.channels; ++c) {
    const std::uint32_t bits =
        packed ? static_cast<std::uint32_t>(std::popcount(packed->masks[c])) : 8 * format.block_bytes / format.channels;
    const std::uint32_t offset = packed ? static_cast<std::uint32_t>(std::countr_zero(packed->masks[c])) : c * bits;
    samples.push_back(sample(rgba_channels[c], offset, bits, numeric));
  }
  std::ranges::sort(samples, {}, &Sample::bit_offset);
  return samples;
}

Model model_of(const FormatInfo& format) {
  if (format.compression == Compression::none) return {1, uncompressed_samples(format)};
  const auto first = [&](std::uint32_t channel) { return sample(channel, 0, 64, format.numeric); };
  const auto second = [&](std::uint32_t channel) { return sample(channel, 64, 64, format.numeric); };
  const Sample whole = sample(0, 0, 8 * format.block_bytes, format.numeric);
  constexpr std::uint32_t etc2_color = 2;
  using enum Format;
  switch (as_linear(format.format)) {
    case bc1_rgb_unorm: return {128, {whole}};
    case bc1_rgba_unorm: return {128, {first(1)}};
    case bc2_unorm: return {129, {first(alpha_channel), second(0)}};
    case bc3_unorm: return {130, {first(alpha_channel), second(0)}};
    case bc4_unorm:
    case bc4_snorm: return {131, {whole}};
    case bc5_unorm:
    case bc5_snorm: return {132, {first(0), second(1)}};
    case bc6h_ufloat:
    case bc6h_float: return {133, {whole}};
    case bc7_unorm: return {134, {whole}};
    case etc2_rgb8_unorm: return {161, {first(etc2_color)}};
    case etc2_rgb8a1_unorm: return {161, {first(etc2_color), first(alpha_channel)}};
    case etc2_rgba8_unorm: return {161, {first(alpha_channel), second(etc2_color)}};
    case eac_r11_unorm:
    case eac_r11_snorm: return {161, {whole}};
    case eac_rg11_unorm:
    case eac_rg11_snorm: return {161, {first(0), second(1)}};
    case pvrtc1_2bpp_unorm:
    case pvrtc1_4bpp_unorm: return {164, {whole}};
    case pvrtc2_2bpp_unorm:
    case pvrtc2_4bpp_unorm: return {165, {whole}};
    default: return {162, {whole}};  // ASTC
  }
}

}  // namespace

Buffer ktx2_descriptor(const ImageInfo& info) {
  const FormatInfo& format = format_info(info.desc.format);
  const Model model = model_of(format);
  // Only a format without an sRGB variant may carry the curve by itself, as that of a 16-bit picture does.
  const bool is_srgb =
      format.numeric == Numeric::srgb ||
      (!info.states_color_space && format.numeric == Numeric::unorm && format.compression == Compression::none &&
       format.aspect == Aspect::color && !as_srgb(format.format) && format.format != Format::a8_unorm);
  const auto block_bytes = static_cast<std::uint32_t>(24 + sizeof(Sample) * model.samples.size());
  const std::uint32_t primaries = format.aspect == Aspect::color ? 1 : 0;

  Buffer bytes;
  append_value(bytes,
               std::array<std::uint32_t, 7>{
                   4 + block_bytes, 0, 2U | block_bytes << 16U,
                   model.id | primaries << 8U | (is_srgb ? 2U : 1U) << 16U | (info.premultiplied ? 1U : 0U) << 24U,
                   (format.block_width - 1) | (format.block_height - 1) << 8U, format.block_bytes, 0});
  for (Sample each : model.samples) {
    if (is_srgb && each.type == alpha_channel) each.type |= linear_flag;
    append_value(bytes, each);
  }
  return bytes;
}

}  // namespace texstream::image
