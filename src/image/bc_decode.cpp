// BC1 to BC5 on the CPU, for the devices and shapes that lack them.
#include <array>
#include <cmath>

#include "core/arithmetic.hpp"
#include "image/convert.hpp"
#include "image/texel_codec.hpp"

namespace texstream::image {
namespace {

using Block = std::array<Texel, 16>;

// Only BC1 has the mode with three colours and transparent black.
void decode_colors(Bytes stored, bool is_bc1, Block& block) {
  std::array<Texel, 4> colors{};
  unpack(format_info(Format::r5g6b5_unorm), stored, std::span(colors).first(2));
  const bool has_four = !is_bc1 || load<std::uint16_t>(stored, 0) > load<std::uint16_t>(stored, 2);
  for (std::size_t c = 0; c < 4; ++c) {
    colors[2][c] = std::lerp(colors[0][c], colors[1][c], has_four ? 1.F / 3 : 0.5F);
    colors[3][c] = has_four ? std::lerp(colors[0][c], colors[1][c], 2.F / 3) : 0;
  }
  for (std::size_t i = 0; i < 16; ++i) block[i] = colors[load<std::uint32_t>(stored, 4) >> (2 * i) & 3U];
}

void decode_channel(Bytes stored, bool is_signed, std::size_t channel, Block& block) {
  std::array<Texel, 2> ends{};
  unpack(format_info(is_signed ? Format::r8_snorm : Format::r8_unorm), stored, ends);
  std::array<float, 8> values{ends[0][0], ends[1][0], 0, 0, 0, 0, is_signed ? -1.F : 0.F, 1};
  const std::size_t steps = values[0] > values[1] ? 7 : 5;
  for (std::size_t step = 1; step < steps; ++step) {
    values[step + 1] = std::lerp(values[0], values[1], static_cast<float>(step) / static_cast<float>(steps));
  }
  for (std::size_t i = 0; i < 16; ++i) block[i][channel] = values[load<std::uint64_t>(stored, 0) >> (16 + 3 * i) & 7U];
}

Block decode_block(const FormatInfo& format, Bytes stored) {
  Block block;
  if (format.channels <= 2) {
    block.fill({0, 0, 0, 1});
    for (std::size_t c = 0; c < format.channels; ++c)
      decode_channel(stored.subspan(8 * c), format.numeric == Numeric::snorm, c, block);
    return block;
  }
  decode_colors(stored.subspan(format.block_bytes - 8), format.block_bytes == 8, block);
  if (format.format == Format::bc3_unorm) decode_channel(stored, false, 3, block);
  for (std::size_t i = 0; format.format == Format::bc2_unorm && i < 16; ++i) {
    block[i][3] = static_cast<float>(load<std::uint64_t>(stored, 0) >> (4 * i) & 15U) / 15;
  }
  return block;
}

}  // namespace

LevelConverter bc_converter(Format format) {
  if (format < Format::bc1_rgb_unorm || format > Format::bc5_snorm) return {};
  return [&stored = format_info(as_linear(format))](Extent region, Bytes from, MutableBytes to) {
    const FormatInfo& decoded =
        format_info(stored.numeric == Numeric::snorm ? Format::rgba8_snorm : Format::rgba8_unorm);
    const std::size_t across = divide_up(region.width, 4);
    const std::size_t down = divide_up(region.height, 4);
    for (std::size_t index = 0; index < across * down * region.depth; ++index) {
      const Block block = decode_block(stored, from.subspan(index * stored.block_bytes));
      const std::size_t x = index % across * 4;
      const std::size_t y = index / across % down * 4;
      const std::size_t first_row = index / across / down * region.height + y;
      for (std::size_t row = 0; row < 4 && y + row < region.height; ++row) {
        pack(decoded, std::span(block).subspan(4 * row, std::min<std::size_t>(4, region.width - x)),
             to.subspan(((first_row + row) * region.width + x) * 4));
      }
    }
    return Result<void>();
  };
}

}  // namespace texstream::image
