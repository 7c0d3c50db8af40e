#include "image/basis/bc_blocks.hpp"
#include "image/basis/target.hpp"
#include "image/basis/uastc.hpp"
#include "image/block_texels.hpp"

namespace texstream::image::basis {
namespace {

Rgba8Block uastc_texels(const UastcBlock& block) {
  const ColorPlanes color = decode_color(block);
  const Plane alpha = decode_channel(block, 3);
  Rgba8Block texels;
  for (std::size_t i = 0; i < 16; ++i) texels[i] = {color[0][i], color[1][i], color[2][i], alpha[i]};
  return texels;
}

HalfBlock uastc_to_bc1(const UastcBlock& block) {
  const UastcMode& mode = uastc_modes[block.mode];
  const bool is_one_line = mode.subsets == 1 && (mode.planes == 1 || block.second_plane_channel == 3);
  const ColorPlanes color = decode_color(block);
  return is_one_line ? encode_bc1(color, block.weights[0]) : encode_bc1(color);
}

}  // namespace

void transcode_uastc(Bytes blocks, const Target& target, Extent region, MutableBytes to) {
  // Makes a function of a block's number. Flat areas repeat one block, which is then transcoded once.
  const auto by_number = [blocks](auto transcode) {
    return [=, result = decltype(transcode(UastcBlock()))()](std::size_t number) mutable {
      const Bytes stored = blocks.subspan(16 * number);
      if (number == 0 || std::memcmp(stored.data(), stored.data() - 16, 16) != 0)
        result = transcode(unpack_uastc(stored));
      return result;
    };
  };
  const auto write = [&](auto... halves) {
    write_blocks(to, by_number([=](const UastcBlock& block) { return std::array{halves(block)...}; }));
  };
  const auto bc4 = [](std::size_t channel) {
    return [channel](const UastcBlock& block) { return encode_bc4(decode_channel(block, channel)); };
  };
  const auto eac = [](std::size_t channel) {
    return [channel](const UastcBlock& block) { return encode_eac(decode_channel(block, channel)); };
  };
  const auto [first, second] = target.sources;
  switch (target.format) {
    case Format::bc1_rgb_unorm: write(uastc_to_bc1); break;
    case Format::bc3_unorm: write(bc4(3), uastc_to_bc1); break;
    case Format::bc4_unorm: write(bc4(first)); break;
    case Format::bc5_unorm: write(bc4(first), bc4(second)); break;
    case Format::bc7_unorm: write([&](const UastcBlock& block) { return to_bc7(block, target.reads_alpha); }); break;
    case Format::etc2_rgb8_unorm: write(to_etc1); break;
    case Format::etc2_rgba8_unorm: write(to_eac_alpha, to_etc1); break;
    case Format::eac_r11_unorm: write(eac(first)); break;
    case Format::eac_rg11_unorm: write(eac(first), eac(second)); break;
    case Format::astc_4x4_unorm: write(to_astc); break;
    default: write_block_texels(region, to, by_number(uastc_texels)); break;
  }
}

}  // namespace texstream::image::basis
