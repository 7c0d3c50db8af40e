// Texels for the encoders. They are made with integers alone, so that every machine tests the same ones.
#pragma once

#include <algorithm>
#include <cmath>
#include <vector>

#include "image/bc6h_block.hpp"
#include "image/bc7_block.hpp"
#include "support/files.hpp"

namespace texstream::test {

/// Gradients with slanted edges between them and a little grain, which is what photographs ask of an encoder.
inline Bytes painted_texels(Extent size, std::uint32_t channels, std::uint32_t seed) {
  const Bytes colors = noise(256, seed);
  Bytes texels = noise(std::size_t{size.width} * size.height * channels, seed + 1);
  for (std::size_t at = 0; at < texels.size(); ++at) {
    const std::size_t c = at % channels;
    const std::size_t x = at / channels % size.width;
    const std::size_t y = at / channels / size.width;
    const std::size_t patch = ((2 * x + y) / 19 + 7 * ((x + 3 * y) / 29)) % 64;
    const std::size_t slope = (x * (c + 1) + 2 * y) % 128;
    const std::size_t grain = static_cast<std::size_t>(texels[at]) % 4;
    texels[at] = static_cast<std::byte>(static_cast<std::size_t>(colors[4 * patch + c]) / 2 +
                                        std::min(slope, 128 - slope) + grain);
  }
  return texels;
}

/// Over the first `channels` of RGBA8.
inline double psnr_between(const Bytes& a, const Bytes& b, std::size_t channels) {
  double sum = 0;
  double count = 0;
  for (std::size_t at = 0; at < a.size(); ++at) {
    if (at % 4 >= channels) continue;
    sum += std::pow(static_cast<int>(a[at]) - static_cast<int>(b.at(at)), 2);
    count += 1;
  }
  return 10 * std::log10(255 * 255 * count / sum);
}

/// What random blocks of each BC7 mode decode to, so that each mode is the best for some.
inline std::vector<image::bptc::Rgba8Block> texels_of_every_bc7_mode() {
  std::vector<image::bptc::Rgba8Block> blocks;
  for (std::uint32_t i = 0; i < 8 * 24; ++i) {
    Bytes stored = noise(16, i + 1);
    stored[0] = (stored[0] | std::byte{1}) << (i % 8);
    blocks.push_back(image::bptc::decode_bc7(stored));
  }
  return blocks;
}

/// The same for BC6H.
inline std::vector<image::bptc::HalfBlock> texels_of_every_bc6h_mode(image::bptc::Signedness signedness) {
  std::vector<image::bptc::HalfBlock> blocks;
  for (std::uint32_t i = 0; i < 14 * 12; ++i) {
    const std::uint8_t code = image::bptc::bc6h_modes[i % 14].code;
    Bytes stored = noise(16, i + 1);
    stored[0] = stored[0] << (code < 2 ? 2 : 5) | std::byte{code};
    blocks.push_back(image::bptc::decode_bc6h(stored, signedness));
  }
  return blocks;
}

}  // namespace texstream::test
