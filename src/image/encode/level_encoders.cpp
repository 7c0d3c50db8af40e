#include "image/encode/level_encoders.hpp"

#include <vector>

#include "image/bptc_decode.hpp"
#include "image/encode/block_encoders.hpp"

namespace texstream::image::encode {
namespace {

template <class Block>
std::vector<Block> cut_into_blocks(Extent extent, Bytes texels) {
  using BlockTexel = typename Block::value_type;
  std::vector<Block> blocks;
  blocks.reserve(std::size_t{divide_up(extent.width, 4)} * divide_up(extent.height, 4));
  for (std::size_t top = 0; top < extent.height; top += 4) {
    for (std::size_t left = 0; left < extent.width; left += 4) {
      Block& block = blocks.emplace_back();
      for (std::size_t i = 0; i < 16; ++i) {
        const std::size_t x = std::min<std::size_t>(left + i % 4, extent.width - 1);
        const std::size_t y = std::min<std::size_t>(top + i / 4, extent.height - 1);
        block[i] = load<BlockTexel>(texels, (y * extent.width + x) * sizeof(BlockTexel));
      }
    }
  }
  return blocks;
}

void encode_bc_level(const Encoding& encoding, const EncoderSettings& settings, Extent extent, Bytes texels,
                     MutableBytes out) {
  const FormatInfo& format = format_info(encoding.format);
  const Effort effort{settings.quality};
  if (encoding.is_hdr()) {
    const auto signedness =
        format.format == Format::bc6h_float ? bptc::Signedness::signed_floats : bptc::Signedness::unsigned_floats;
    encode_bc6h(cut_into_blocks<bptc::HalfBlock>(extent, texels), signedness, effort, out);
    return;
  }
  const std::vector blocks = cut_into_blocks<bptc::Rgba8Block>(extent, texels);
  if (settings.compression == CookCompression::bc) {
    encode_with_stb(blocks, format.format, out);
  } else if (format.channels <= 2) {
    encode_bc4_or_bc5(blocks, format.channels, effort, out);
  } else {
    encode_bc7(blocks, effort, out);
  }
}

}  // namespace

LevelConverter level_encoder(const Encoding& encoding, const EncoderSettings& settings) {
  if constexpr (TEXSTREAM_ASTC) {
    if (settings.compression == CookCompression::astc) return astc_encoder(encoding, settings.quality);
  }
  return [encoding, settings](Extent extent, Bytes texels, MutableBytes out) {
    encode_bc_level(encoding, settings, extent, texels, out);
    return Result<void>();
  };
}

LevelConverter level_decoder(const Encoding& encoding) {
  if constexpr (TEXSTREAM_ASTC) {
    if (format_info(encoding.format).compression == Compression::astc) return astc_converter(encoding.format);
  }
  LevelConverter decoder = bptc_converter(encoding.format);
  return decoder ? decoder : bc_converter(encoding.format);
}

}  // namespace texstream::image::encode
