// What an image should hold after a series of writes, worked out on the CPU in the plainest way.
#pragma once

#include <algorithm>
#include <cstring>
#include <random>
#include <span>
#include <vector>

#include <gtest/gtest.h>

#include <texstream/texels.hpp>
#include <texstream/texture_desc.hpp>

#include "core/arithmetic.hpp"
#include "core/error.hpp"
#include "support/files.hpp"

namespace texstream::test {

/// One texture of each shape, with odd sizes and a full chain.
inline std::vector<TextureDesc> every_shape(Format format) {
  return {{format, Shape::d1, {18}, 1, 5},
          {format, Shape::d1_array, {18}, 3, 5},
          {format, Shape::d2, {18, 9}, 1, 5},
          {format, Shape::d2_array, {18, 9}, 3, 5},
          {format, Shape::d3, {18, 9, 5}, 1, 5},
          {format, Shape::cube, {18, 18}, 1, 5},
          {format, Shape::cube_array, {18, 18}, 2, 5}};
}

/// Random blocks that a driver has no licence to alter: floats are normal numbers, and depths lie between 0 and 1.
inline Bytes random_texels(std::mt19937& random, Format format, Extent extent) {
  Bytes bytes(packed_bytes(format, extent));
  std::ranges::generate(bytes, [&random] { return static_cast<std::byte>(random()); });
  const FormatInfo& info = format_info(format);
  if (info.numeric != Numeric::sfloat || info.compression != Compression::none) return bytes;
  const std::size_t size = info.block_bytes / info.channels;
  for (std::size_t at = 0; at < bytes.size(); at += size) {
    bytes[at + size - 1] = std::byte{0x3E};
    // The word that holds a stencil value has nothing else in it.
    if (format == Format::d32_float_s8_uint && at % 8 == 4) std::memset(&bytes[at + 1], 0, 3);
  }
  return bytes;
}

/// `texels` spread out as `layout` says, with nothing after the last texel.
inline Bytes padded(const Bytes& texels, Format format, Extent extent, const TexelLayout& layout) {
  const std::uint64_t row_bytes = packed_bytes(format, {extent.width});
  const std::uint64_t pitch =
      round_up(packed_bytes(format, {std::max(layout.row_length, extent.width)}), layout.row_alignment);
  const std::uint64_t rows = divide_up(extent.height, format_info(format).block_height);
  const std::uint64_t rows_apart = std::max(rows, divide_up(layout.image_height, format_info(format).block_height));
  Bytes spread(((extent.depth - 1) * rows_apart + rows - 1) * pitch + row_bytes, std::byte{0xCD});
  for (std::uint64_t row = 0; row < rows * extent.depth; ++row) {
    std::memcpy(&spread[(row / rows * rows_apart + row % rows) * pitch], &texels[row * row_bytes], row_bytes);
  }
  return spread;
}

/// A box of whole blocks in a random level, or one that ends at the level's edge.
inline Region random_region(std::mt19937& random, const TextureDesc& desc) {
  const auto below = [&random](std::uint64_t bound) { return static_cast<std::uint32_t>(random() % bound); };
  Region region = level_region(desc, below(desc.levels));
  const auto narrow = [&below](std::uint32_t& start, std::uint32_t& size, std::uint32_t block) {
    start = below(divide_up(size, block)) * block;
    size = std::min(size - start, (below(divide_up(size - start, block)) + 1) * block);
  };
  narrow(region.offset.x, region.extent.width, format_info(desc.format).block_width);
  narrow(region.offset.y, region.extent.height, format_info(desc.format).block_height);
  narrow(region.offset.z, region.extent.depth, 1);
  return region;
}

class TexelModel {
 public:
  explicit TexelModel(const TextureDesc& desc) : desc_(desc) {
    for (std::uint32_t level = 0; level < desc.levels; ++level) levels_.emplace_back(level_bytes(desc, level));
  }

  /// `texels` has no padding.
  void write(const Region& region, std::span<const std::byte> texels) {
    const Format format = desc_.format;
    const Extent level = level_extent(desc_, region.level);
    const std::uint64_t row_bytes = packed_bytes(format, {region.extent.width});
    for (std::uint32_t z = region.offset.z; z < region.offset.z + region.extent.depth; ++z) {
      for (std::uint32_t y = 0; y < region.extent.height; y += format_info(format).block_height) {
        const std::uint64_t at = packed_bytes(format, {level.width, level.height, z}) +
                                 packed_bytes(format, {level.width, region.offset.y + y}) +
                                 packed_bytes(format, {region.offset.x});
        std::memcpy(&levels_[region.level][at], texels.data(), row_bytes);
        texels = texels.subspan(row_bytes);
      }
    }
  }

  [[nodiscard]] testing::AssertionResult matches(std::uint32_t level, const Bytes& read) const {
    const Bytes& expected = levels_[level];
    if (read == expected) return testing::AssertionSuccess();
    const auto at = std::ranges::mismatch(read, expected).in1 - read.begin();
    return testing::AssertionFailure() << concat(desc_.format, " ", desc_.shape, " of ", desc_.extent, ": level ",
                                                 level, " differs from byte ", at, " of ", expected.size());
  }

 private:
  TextureDesc desc_;
  std::vector<Bytes> levels_;
};

}  // namespace texstream::test
