#include "image/texel_codec.hpp"

#include <cmath>
#include <limits>
#include <numbers>
#include <optional>

#include "image/bit_layout.hpp"

namespace texstream::image {
namespace {

// The 11-bit and 10-bit floats are halves without the sign and the lowest bits.
Texel unpack_b10g11r11(std::uint32_t word) {
  const auto widen = [](std::uint32_t bits) { return half_to_float(static_cast<std::uint16_t>(bits)); };
  return {widen((word & 0x7FFU) << 4U), widen((word >> 11U & 0x7FFU) << 4U), widen(word >> 22U << 5U), 1};
}

Texel unpack_e5b9g9r9(std::uint32_t word) {
  const float scale = std::ldexp(1.F, static_cast<int>(word >> 27U) - 24);
  const auto channel = [&](std::uint32_t shift) { return static_cast<float>(word >> shift & 0x1FFU) * scale; };
  return {channel(0), channel(9), channel(18), 1};
}

Texel unpack_float_depth(std::uint32_t word) { return {std::bit_cast<float>(word), 0, 0, 1}; }

template <class Unpack>
void unpack_words(const FormatInfo& format, Bytes stored, std::span<Texel> texels, Unpack unpack_word) {
  for (std::size_t i = 0; i < texels.size(); ++i) {
    texels[i] = unpack_word(load<std::uint32_t>(stored, i * format.block_bytes));
  }
}

template <class T, class ToFloat>
void unpack_array(std::size_t channels, Bytes stored, std::span<Texel> texels, ToFloat to_float) {
  if (channels == 4) {
    for (std::size_t i = 0; i < texels.size(); ++i) {
      for (std::size_t c = 0; c < 4; ++c) texels[i][c] = to_float(load<T>(stored, (i * 4 + c) * sizeof(T)));
    }
    return;
  }
  for (std::size_t i = 0; i < texels.size(); ++i) {
    texels[i] = {0, 0, 0, 1};
    for (std::size_t c = 0; c < channels; ++c) texels[i][c] = to_float(load<T>(stored, (i * channels + c) * sizeof(T)));
  }
}

template <class T>
void unpack_integers(const FormatInfo& format, Bytes stored, std::span<Texel> texels) {
  const bool is_normalised = format.numeric != Numeric::uint && format.numeric != Numeric::sint;
  const float unit = is_normalised ? static_cast<float>(std::numeric_limits<T>::max()) : 1.F;
  const float least = is_normalised ? -1.F : std::numeric_limits<float>::lowest();
  unpack_array<T>(format.channels, stored, texels,
                  [=](T value) { return std::max(static_cast<float>(value) / unit, least); });
}

template <class T, class FromFloat>
void pack_array(std::size_t channels, std::span<const Texel> texels, MutableBytes stored, FromFloat from_float) {
  for (std::size_t i = 0; i < texels.size(); ++i) {
    for (std::size_t c = 0; c < channels; ++c)
      store<T>(stored, (i * channels + c) * sizeof(T), from_float(texels[i][c]));
  }
}

template <class T>
void pack_normalised(std::size_t channels, std::span<const Texel> texels, MutableBytes stored) {
  pack_array<T>(channels, texels, stored, [](float value) {
    constexpr float least = std::is_signed_v<T> ? -1.F : 0.F;
    // In this order, a NaN becomes `least`.
    const float scaled = std::min(std::max(least, value), 1.F) * std::numeric_limits<T>::max();
    return static_cast<T>(scaled + std::copysign(0.5F, scaled));
  });
}

// The last bit of std::pow() differs between maths libraries and between processors, which would change cooked mips.
// This uses only operations that IEEE 754 defines exactly. It takes a base above 0.
float portable_pow(float base, float exponent) {
  if (!std::isfinite(base)) return base;
  int power_of_two = 0;
  const double mantissa =
      std::frexp(static_cast<double>(base) * std::numbers::sqrt2, &power_of_two) * std::numbers::sqrt2;
  // The mantissa lies within a factor of sqrt(2) from 1, where the series for ln((1 + s) / (1 - s)) converges fast.
  const double s = (mantissa - 1) / (mantissa + 1);
  double series = 0;
  for (const double factor : {2. / 13, 2. / 11, 2. / 9, 2. / 7, 2. / 5, 2. / 3, 2.}) series = series * (s * s) + factor;
  const double log2_result = (series * s * std::numbers::log2e + (power_of_two - 1)) * exponent;

  const double whole = std::floor(log2_result + 0.5);
  const double rest = (log2_result - whole) * std::numbers::ln2;
  double exponential = 0;
  for (const double factor :
       {1. / 362880, 1. / 40320, 1. / 5040, 1. / 720, 1. / 120, 1. / 24, 1. / 6, 1. / 2, 1., 1.}) {
    exponential = exponential * rest + factor;
  }
  return static_cast<float>(std::ldexp(exponential, static_cast<int>(whole)));
}

}  // namespace

void unpack(const FormatInfo& format, Bytes stored, std::span<Texel> texels) {
  if (const auto layout = bit_layout_of(format.format)) return unpack_bits(*layout, stored, texels);
  if (format.format == Format::b10g11r11_ufloat) return unpack_words(format, stored, texels, unpack_b10g11r11);
  if (format.format == Format::e5b9g9r9_ufloat) return unpack_words(format, stored, texels, unpack_e5b9g9r9);
  if (format.format == Format::d32_float_s8_uint) return unpack_words(format, stored, texels, unpack_float_depth);

  const std::uint32_t width = format.block_bytes / format.channels;
  if (format.numeric == Numeric::sfloat) {
    if (width == 2) return unpack_array<std::uint16_t>(format.channels, stored, texels, half_to_float);
    return unpack_array<float>(format.channels, stored, texels, std::identity());
  }
  const bool is_signed = format.numeric == Numeric::snorm || format.numeric == Numeric::sint;
  if (width == 1)
    return (is_signed ? unpack_integers<std::int8_t> : unpack_integers<std::uint8_t>)(format, stored, texels);
  if (width == 2)
    return (is_signed ? unpack_integers<std::int16_t> : unpack_integers<std::uint16_t>)(format, stored, texels);
  (is_signed ? unpack_integers<std::int32_t> : unpack_integers<std::uint32_t>)(format, stored, texels);
}

bool is_plain(const FormatInfo& format) {
  return format.compression == Compression::none && format.aspect == Aspect::color &&
         format.numeric != Numeric::ufloat && format.format != Format::a8_unorm && !bit_layout_of(format.format);
}

void pack(const FormatInfo& format, std::span<const Texel> texels, MutableBytes stored) {
  const std::size_t channels = format.channels;
  const std::size_t width = format.block_bytes / channels;
  if (format.numeric == Numeric::sfloat) {
    if (width == 2) return pack_array<std::uint16_t>(channels, texels, stored, float_to_half);
    return pack_array<float>(channels, texels, stored, std::identity());
  }
  const bool is_signed = format.numeric == Numeric::snorm;
  if (width == 1)
    return (is_signed ? pack_normalised<std::int8_t> : pack_normalised<std::uint8_t>)(channels, texels, stored);
  (is_signed ? pack_normalised<std::int16_t> : pack_normalised<std::uint16_t>)(channels, texels, stored);
}

float half_to_float(std::uint16_t half) {
  const std::uint32_t magnitude = half & 0x7FFFU;
  float value = static_cast<float>(magnitude) * 0x1p-24F;
  if (magnitude >= 0x400U) {
    value = std::bit_cast<float>((magnitude << 13U) + ((magnitude >= 0x7C00U ? 224U : 112U) << 23U));
  }
  return (half & 0x8000U) != 0 ? -value : value;
}

std::uint16_t float_to_half(float value) {
  const std::uint32_t sign = std::bit_cast<std::uint32_t>(value) >> 16U & 0x8000U;
  const float magnitude = std::fabs(value);
  std::uint32_t half = 0;
  if (std::isnan(value)) {
    half = 0x7E00U;
  } else if (magnitude >= 65520.F) {
    half = 0x7C00U;
  } else if (magnitude < 0x1p-14F) {
    half = static_cast<std::uint32_t>(std::lrint(magnitude * 0x1p24F));
  } else {
    const std::uint32_t bits = std::bit_cast<std::uint32_t>(magnitude) - (112U << 23U);
    half = (bits + 0xFFFU + (bits >> 13U & 1U)) >> 13U;
  }
  return static_cast<std::uint16_t>(sign | half);
}

float srgb_to_linear(float encoded) {
  return encoded <= 0.04045F ? encoded / 12.92F : portable_pow((encoded + 0.055F) / 1.055F, 2.4F);
}

float linear_to_srgb(float linear) {
  return linear <= 0.0031308F ? linear * 12.92F : 1.055F * portable_pow(linear, 1 / 2.4F) - 0.055F;
}

const SrgbTables& srgb_tables() {
  static const SrgbTables tables = [] {
    constexpr float one = SrgbTables::one;
    SrgbTables made{};
    for (std::size_t i = 0; i < made.linear.size(); ++i) {
      made.linear[i] = static_cast<std::uint16_t>(std::lround(srgb_to_linear(static_cast<float>(i) / 255) * one));
    }
    for (std::size_t i = 0; i < made.encoded.size(); ++i) {
      const float middle = static_cast<float>(i) * 4 + 1.5F;
      made.encoded[i] = static_cast<std::uint8_t>(std::lround(linear_to_srgb(middle / one) * 255));
    }
    return made;
  }();
  return tables;
}

Swizzle compose(Swizzle inner, Swizzle outer) {
  const auto through = [from = channels_of(inner)](Channel channel) {
    return is_stored(channel) ? from[static_cast<std::size_t>(channel)] : channel;
  };
  return {through(outer.r), through(outer.g), through(outer.b), through(outer.a)};
}

Swizzle resolve(const FormatInfo& format, Swizzle swizzle) {
  const std::uint32_t channels = format.aspect == Aspect::color ? format.channels : 1;
  return compose({Channel::r, channels > 1 ? Channel::g : Channel::zero, channels > 2 ? Channel::b : Channel::zero,
                  channels > 3 ? Channel::a : Channel::one},
                 swizzle);
}

}  // namespace texstream::image
