#include "gpu/region.hpp"

#include <cstring>

#include "core/error.hpp"

namespace texstream::gpu {
namespace {

bool spans_overlap(std::uint32_t a, std::uint32_t a_size, std::uint32_t b, std::uint32_t b_size) {
  return a < b + b_size && b < a + a_size;
}

bool span_covers(std::uint32_t outer, std::uint32_t outer_size, std::uint32_t inner, std::uint32_t inner_size) {
  return outer <= inner && inner + inner_size <= outer + outer_size;
}

template <class Test>
bool on_every_axis(const Region& a, const Region& b, Test test) {
  return a.level == b.level && test(a.offset.x, a.extent.width, b.offset.x, b.extent.width) &&
         test(a.offset.y, a.extent.height, b.offset.y, b.extent.height) &&
         test(a.offset.z, a.extent.depth, b.offset.z, b.extent.depth);
}

}  // namespace

bool overlap(const Region& a, const Region& b) { return on_every_axis(a, b, spans_overlap); }

bool covers(const Region& outer, const Region& inner) { return on_every_axis(outer, inner, span_covers); }

std::string describe(const Region& region) {
  return concat("the region of ", region.extent, " at (", region.offset.x, ", ", region.offset.y, ", ", region.offset.z,
                ")");
}

Result<void> check_region(const ImageSpec& image, const Region& region) {
  if (!has(image.usage, ImageUsage::transfer)) {
    return fail(ErrorCode::invalid_argument, "uploads and readbacks need ImageUsage::transfer");
  }
  if (image.samples != 1) {
    return fail(ErrorCode::invalid_argument, "uploads and readbacks need an image with one sample, not ",
                image.samples);
  }
  const TextureDesc& desc = image.desc;
  if (region.level >= desc.levels) {
    return fail(ErrorCode::invalid_argument, "level ", region.level, " is beyond its ", desc.levels, " levels");
  }
  const auto [x, y, z] = region.offset;
  const auto [width, height, depth] = region.extent;
  if (width == 0 || height == 0 || depth == 0) return fail(ErrorCode::invalid_argument, describe(region), " is empty");
  const Extent level = level_region(desc, region.level).extent;
  if (std::uint64_t{x} + width > level.width || std::uint64_t{y} + height > level.height ||
      std::uint64_t{z} + depth > level.depth) {
    return fail(ErrorCode::invalid_argument, describe(region), " is out of bounds of level ", region.level,
                ", which is ", level);
  }
  const FormatInfo& format = format_info(desc.format);
  const auto on_blocks = [](std::uint32_t start, std::uint32_t size, std::uint32_t block, std::uint32_t edge) {
    return start % block == 0 && (size % block == 0 || start + size == edge);
  };
  if (!on_blocks(x, width, format.block_width, level.width) ||
      !on_blocks(y, height, format.block_height, level.height)) {
    return fail(ErrorCode::invalid_argument, describe(region), " is not aligned to the ",
                Extent{format.block_width, format.block_height}, " blocks of ", desc.format);
  }
  return {};
}

void copy_plane(const std::byte* texels, std::uint32_t texel_bytes, Aspect aspect, std::size_t count, std::byte* out) {
  const bool packed = texel_bytes == 4;
  for (std::size_t i = 0; i < count; ++i) {
    std::uint32_t word = 0;
    std::memcpy(&word, texels + i * texel_bytes + (aspect == Aspect::stencil && !packed ? 4 : 0), 4);
    if (aspect == Aspect::stencil) {
      out[i] = static_cast<std::byte>(word & 0xFFU);
    } else {
      word >>= packed ? 8U : 0U;
      std::memcpy(out + i * 4, &word, 4);
    }
  }
}

void join_planes(const std::byte* depth, const std::byte* stencil, std::uint32_t texel_bytes, std::size_t count,
                 std::byte* texels) {
  for (std::size_t i = 0; i < count; ++i) {
    std::uint32_t words[2] = {0, static_cast<std::uint32_t>(stencil[i])};
    std::memcpy(words, depth + i * 4, 4);
    if (texel_bytes == 4) words[0] = words[0] << 8U | words[1];
    std::memcpy(texels + i * texel_bytes, words, texel_bytes);
  }
}

}  // namespace texstream::gpu
