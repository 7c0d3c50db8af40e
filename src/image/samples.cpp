#include "image/samples.hpp"

#include "core/error.hpp"
#include "image/texel_codec.hpp"

namespace texstream::image {
namespace {

template <class Word>
Word load_sample(const SampleFormat& format, Bytes bytes, std::size_t index) {
  const std::size_t offset = index * sizeof(Word);
  return format.big_endian ? load_big_endian<Word>(bytes, offset) : load<Word>(bytes, offset);
}

std::uint64_t sample_bits(const SampleFormat& format, const ChannelRow& row, std::size_t x) {
  const std::size_t index = row.first + x * row.step;
  switch (format.bits) {
    case 8: return load<std::uint8_t>(row.bytes, index);
    case 16: return load_sample<std::uint16_t>(format, row.bytes, index);
    case 32: return load_sample<std::uint32_t>(format, row.bytes, index);
    case 64: return load_sample<std::uint64_t>(format, row.bytes, index);
    default: break;
  }
  const std::size_t first_bit = index * format.bits;
  const std::size_t end_byte = divide_up(first_bit + format.bits, 8);
  std::uint64_t word = 0;
  for (std::size_t at = first_bit / 8; at < end_byte; ++at) word = word << 8U | load<std::uint8_t>(row.bytes, at);
  return word >> (8 * end_byte - first_bit - format.bits) & ((1U << format.bits) - 1);
}

float sample_value(const SampleFormat& format, const ChannelRow& row, std::size_t x) {
  const std::uint64_t bits = sample_bits(format, row, x);
  if (format.numeric == Numeric::sfloat) {
    if (format.bits == 16) return half_to_float(static_cast<std::uint16_t>(bits));
    if (format.bits == 32) return std::bit_cast<float>(static_cast<std::uint32_t>(bits));
    return static_cast<float>(std::bit_cast<double>(bits));
  }
  const auto count = static_cast<double>(std::uint64_t{1} << format.bits);
  const auto value = static_cast<double>(bits);
  if (format.numeric == Numeric::unorm) return static_cast<float>(value / (count - 1));
  const double with_sign = value < count / 2 ? value : value - count;
  return static_cast<float>(std::max(with_sign / (count / 2 - 1), -1.0));
}

Texel texel_of_samples(const SampleFormat& format, const ChannelRows& rows, std::size_t x) {
  const std::uint32_t colors = format.color_channels();
  const float alpha = format.has_alpha ? sample_value(format, rows[colors], x) : 1;
  if (format.model == ColorModel::palette) {
    const std::uint32_t entry = format.palette[sample_bits(format, rows[0], x)];
    const auto channel = [entry](unsigned c) { return static_cast<float>(entry >> (8 * c) & 0xFFU) / 255; };
    return {channel(0), channel(1), channel(2), channel(3) * alpha};
  }
  Texel light{};
  for (std::uint32_t c = 0; c < colors; ++c) {
    light[c] = sample_value(format, rows[c], x);
    if (format.zero_is_white) light[c] = 1 - light[c];
    if (format.white_matte && alpha > 0) light[c] = std::max((light[c] - (1 - alpha)) / alpha, 0.F);
  }
  if (format.model == ColorModel::grey) return {light[0], alpha};
  const float black_ink = format.model == ColorModel::cmyk ? light[3] : 1;
  return {light[0] * black_ink, light[1] * black_ink, light[2] * black_ink, alpha};
}

/// Whether each sample is a channel of a texel as it stands, which is the usual case.
bool is_copied(const SampleFormat& format, const FormatInfo& texels) {
  return (format.model == ColorModel::grey || format.model == ColorModel::rgb) && !format.zero_is_white &&
         !format.white_matte && format.numeric == texels.numeric &&
         format.bits * texels.channels == 8 * texels.block_bytes;
}

template <class Word>
void copy_samples(const SampleFormat& format, const ChannelRows& rows, const FormatInfo& to, MutableBytes texels) {
  const std::size_t texel_bytes = to.block_bytes;
  const std::size_t width = texels.size() / texel_bytes;
  std::array<Word, 4> ones{};
  pack(to, std::array<Texel, 1>{Texel{1, 1, 1, 1}}, std::as_writable_bytes(std::span(ones)));
  for (std::size_t c = 0; c < to.channels; ++c) {
    const bool is_absent = c >= format.channels();
    const ChannelRow row = rows[c];
    for (std::size_t x = 0; x < width; ++x) {
      const Word word = is_absent ? ones[c] : load_sample<Word>(format, row.bytes, row.first + x * row.step);
      store(texels, x * texel_bytes + c * sizeof(Word), word);
    }
  }
}

}  // namespace

std::uint32_t SampleFormat::color_channels() const {
  if (model == ColorModel::rgb) return 3;
  return model == ColorModel::cmyk ? 4 : 1;
}

Format SampleFormat::texel_format() const {
  using enum Format;
  const auto one_of = [this](Format grey_only, Format grey_with_alpha, Format color) {
    if (model != ColorModel::grey) return color;
    return has_alpha ? grey_with_alpha : grey_only;
  };
  if (model == ColorModel::palette) return rgba8_unorm;
  if (bits > 16) return one_of(r32_float, rg32_float, rgba32_float);
  if (numeric == Numeric::sfloat) return one_of(r16_float, rg16_float, rgba16_float);
  if (numeric == Numeric::snorm) {
    return bits == 8 ? one_of(r8_snorm, rg8_snorm, rgba8_snorm) : one_of(r16_snorm, rg16_snorm, rgba16_snorm);
  }
  return bits <= 8 ? one_of(r8_unorm, rg8_unorm, rgba8_unorm) : one_of(r16_unorm, rg16_unorm, rgba16_unorm);
}

Swizzle SampleFormat::swizzle() const {
  if (model == ColorModel::grey) return has_alpha ? grey_alpha : grey;
  const bool has_clear_entry = std::ranges::any_of(palette, [](std::uint32_t entry) { return entry < 0xFF000000; });
  return has_alpha || has_clear_entry ? Swizzle{} : opaque;
}

std::string SampleFormat::name() const {
  constexpr std::array<std::string_view, 4> models{"grey", "palette", "RGB", "CMYK"};
  return concat(models[static_cast<std::size_t>(model)], has_alpha ? "+alpha " : " ", bits, "-bit",
                numeric == Numeric::sfloat ? " float" : "", numeric == Numeric::snorm ? " signed" : "");
}

bool fits_white_matte(const SampleFormat& format, const ChannelRows& rows, std::size_t width) {
  constexpr float tolerance = 0.05F;
  const std::uint32_t colors = format.color_channels();
  for (std::size_t x = 0; x < width; ++x) {
    const float alpha = sample_value(format, rows[colors], x);
    for (std::uint32_t c = 0; c < colors && alpha > 0 && alpha < 1; ++c) {
      if (sample_value(format, rows[c], x) < 1 - alpha - tolerance) return false;
    }
  }
  return true;
}

void samples_to_texels(const SampleFormat& format, const ChannelRows& rows, MutableBytes texels) {
  const FormatInfo& to = format_info(format.texel_format());
  if (is_copied(format, to)) {
    if (format.bits == 8) return copy_samples<std::uint8_t>(format, rows, to, texels);
    if (format.bits == 16) return copy_samples<std::uint16_t>(format, rows, to, texels);
    return copy_samples<std::uint32_t>(format, rows, to, texels);
  }
  in_batches(texels.size() / to.block_bytes, [&](std::size_t first, std::span<Texel> batch) {
    for (std::size_t i = 0; i < batch.size(); ++i) batch[i] = texel_of_samples(format, rows, first + i);
    pack(to, batch, texels.subspan(first * to.block_bytes));
  });
}

}  // namespace texstream::image
