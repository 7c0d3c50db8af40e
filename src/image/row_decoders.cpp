#include "image/row_decoders.hpp"

#include "image/texel_codec.hpp"

namespace texstream::image {
namespace {

Texel texel_of_pair(const PairLayout& layout, Bytes stored, std::size_t x) {
  // On the scale of a byte.
  const auto sample = [&](std::size_t which) {
    const std::size_t at = (x / 2 * 4 + layout.order[which]) * layout.sample_bytes;
    return layout.sample_bytes == 1 ? static_cast<float>(load<std::uint8_t>(stored, at))
                                    : static_cast<float>(load<std::uint16_t>(stored, at)) / 256;
  };
  if (!layout.ycbcr) return {sample(3) / 255, sample(x % 2) / 255, sample(2) / 255, 1};
  const float luma = (sample(x % 2) - 16) / 219;
  const float blue = (sample(2) - 128) / 224;
  const float red = (sample(3) - 128) / 224;
  return {luma + 1.402F * red, luma - 0.344136F * blue - 0.714136F * red, luma + 1.772F * blue, 1};
}

}  // namespace

bool look_up(const Palette& palette, std::uint32_t first, std::uint32_t bits, Bytes indices, MutableBytes texels) {
  for (std::size_t x = 0; x < texels.size() / 4; ++x) {
    const std::size_t bit = x * bits;
    std::uint32_t index = bits == 16 ? load<std::uint16_t>(indices, 2 * x) : load<std::uint8_t>(indices, bit / 8);
    if (bits < 8) index = index >> (8 - bits - bit % 8) & ((1U << bits) - 1);
    if (index - first >= palette.size()) return false;
    store(texels, 4 * x, palette[index - first]);
  }
  return true;
}

StoredFormat from_pairs(const PairLayout& layout, std::string name) {
  const FormatInfo& format = format_info(layout.sample_bytes == 1 ? Format::rgba8_unorm : Format::rgba16_unorm);
  const auto decode = [layout, &format](Bytes stored, MutableBytes out) {
    in_batches(out.size() / format.block_bytes, [&](std::size_t first, std::span<Texel> texels) {
      for (std::size_t i = 0; i < texels.size(); ++i) texels[i] = texel_of_pair(layout, stored, first + i);
      pack(format, texels, out.subspan(first * format.block_bytes));
    });
  };
  return {format.format, opaque, std::move(name), decode, 4 * layout.sample_bytes, 2};
}

}  // namespace texstream::image
