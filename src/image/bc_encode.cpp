#include <array>
#include <cstring>

// Static, so that it cannot collide with a host's own copy.
#define STB_DXT_STATIC
#define STB_DXT_IMPLEMENTATION
#include <stb_dxt.h>

#include "core/error.hpp"
#include "image/convert.hpp"
#include "image/decoded.hpp"
#include "image/texel_codec.hpp"

namespace texstream::image {
namespace {

struct Choice {
  Format format;
  Swizzle swizzle = {};
};

Choice choose(Bytes rgba, Content content) {
  bool is_grey = true;
  bool is_opaque = true;
  for (std::size_t at = 0; at < rgba.size(); at += 4) {
    is_grey = is_grey && rgba[at] == rgba[at + 1] && rgba[at] == rgba[at + 2];
    is_opaque = is_opaque && rgba[at + 3] == std::byte{0xFF};
  }
  // BC4 and BC5 have no sRGB variant, so they cannot hold colour.
  if (content != Content::color && is_grey) {
    return is_opaque ? Choice{Format::bc4_unorm, grey} : Choice{Format::bc5_unorm, grey_alpha};
  }
  if (content == Content::normal_map && is_opaque) {
    return {Format::bc5_unorm, {Channel::r, Channel::g, Channel::one, Channel::one}};
  }
  return {is_opaque ? Format::bc1_rgb_unorm : Format::bc3_unorm};
}

void encode_block(const Choice& choice, const std::array<std::uint8_t, 64>& rgba, std::uint8_t* out) {
  std::array<std::uint8_t, 32> channels{};
  if (choice.format == Format::bc4_unorm) {
    for (std::size_t i = 0; i < 16; ++i) channels[i] = rgba[4 * i];
    stb_compress_bc4_block(out, channels.data());
  } else if (choice.format == Format::bc5_unorm) {
    const std::size_t second = choice.swizzle == grey_alpha ? 3 : 1;
    for (std::size_t i = 0; i < 32; ++i) channels[i] = rgba[i / 2 * 4 + i % 2 * second];
    stb_compress_bc5_block(out, channels.data());
  } else {
    stb_compress_dxt_block(out, rgba.data(), choice.format == Format::bc3_unorm ? 1 : 0, STB_DXT_HIGHQUAL);
  }
}

// Blocks that overhang the edge repeat its texels.
Buffer encode_level(const Choice& choice, Extent region, Bytes rgba) {
  Buffer blocks(packed_bytes(choice.format, region));
  const std::size_t block_bytes = format_info(choice.format).block_bytes;
  std::uint8_t* out = as_uint8(MutableBytes(blocks));
  for (std::size_t slice = 0; slice < region.depth; ++slice) {
    for (std::size_t top = 0; top < region.height; top += 4) {
      for (std::size_t left = 0; left < region.width; left += 4, out += block_bytes) {
        std::array<std::uint8_t, 64> block{};
        for (std::size_t i = 0; i < 16; ++i) {
          const std::size_t x = std::min<std::size_t>(left + i % 4, region.width - 1);
          const std::size_t y = std::min<std::size_t>(top + i / 4, region.height - 1);
          std::memcpy(&block[4 * i], &rgba[4 * ((slice * region.height + y) * region.width + x)], 4);
        }
        encode_block(choice, block, out);
      }
    }
  }
  return blocks;
}

}  // namespace

Result<Decoded> block_compress(Decoded texture, Content content) {
  TextureDesc& desc = texture.info.desc;
  const LevelConverter to_rgba = texel_converter({desc.format, Format::rgba8_unorm, desc.swizzle});
  Choice choice{};
  for (std::uint32_t level = 0; level < desc.levels; ++level) {
    const Extent region = level_region(desc, level).extent;
    Buffer rgba(packed_bytes(Format::rgba8_unorm, region));
    TS_TRY(to_rgba(region, texture.levels[level], rgba));
    if (level == 0) choice = choose(rgba, content);
    texture.levels[level] = encode_level(choice, region, rgba);
  }
  desc.format = choice.format;
  desc.swizzle = choice.swizzle;
  return texture;
}

}  // namespace texstream::image
