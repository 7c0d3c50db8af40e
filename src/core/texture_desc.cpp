#include <algorithm>
#include <bit>

#include <texstream/texture_desc.hpp>

#include "core/arithmetic.hpp"
#include "core/error.hpp"

namespace texstream {
namespace {

// Far beyond any device, and small enough that no size in bytes can overflow.
constexpr std::uint32_t greatest_dimension = 1U << 18U;

Result<void> validate_shape(const TextureDesc& desc) {
  const auto [width, height, depth] = desc.extent;
  const bool is_line = desc.shape == Shape::d1 || desc.shape == Shape::d1_array;
  if ((is_line && height != 1) || (desc.shape != Shape::d3 && depth != 1) || (is_cube(desc.shape) && width != height)) {
    return fail(ErrorCode::invalid_argument, "a ", desc.shape, " texture cannot be ", desc.extent);
  }
  if (!is_array(desc.shape) && desc.layers != 1) {
    return fail(ErrorCode::invalid_argument, "a ", desc.shape, " texture cannot have ", desc.layers, " layers");
  }
  return {};
}

}  // namespace

std::string_view to_string(Shape shape) {
  switch (shape) {
    case Shape::d1: return "1D";
    case Shape::d1_array: return "1D array";
    case Shape::d2: return "2D";
    case Shape::d2_array: return "2D array";
    case Shape::d3: return "3D";
    case Shape::cube: return "cube";
    case Shape::cube_array: return "cube array";
  }
  return "unknown";
}

Result<void> validate(const TextureDesc& desc) {
  if (format_info(desc.format).format == Format::undefined) {
    return fail(ErrorCode::invalid_argument, "format ", static_cast<std::uint32_t>(desc.format), " is not known");
  }
  const auto [least, most] = std::minmax({desc.extent.width, desc.extent.height, desc.extent.depth, desc.layers});
  if (least == 0 || most > greatest_dimension) {
    return fail(ErrorCode::invalid_argument, "a size of ", desc.extent, " with ", desc.layers, " layers is impossible");
  }
  TS_TRY(validate_shape(desc));
  if (desc.levels == 0 || desc.levels > full_level_count(desc.extent)) {
    return fail(ErrorCode::invalid_argument, "a texture of ", desc.extent, " has 1 to ", full_level_count(desc.extent),
                " levels, not ", desc.levels);
  }
  return {};
}

std::uint32_t full_level_count(Extent extent) {
  return static_cast<std::uint32_t>(std::bit_width(std::max({extent.width, extent.height, extent.depth, 1U})));
}

std::uint32_t layer_count(const TextureDesc& desc) { return desc.layers * (is_cube(desc.shape) ? 6 : 1); }

Extent level_extent(const TextureDesc& desc, std::uint32_t level) {
  const auto halve = [level](std::uint32_t size) { return level < 32 ? std::max(size >> level, 1U) : 1U; };
  return {halve(desc.extent.width), halve(desc.extent.height), halve(desc.extent.depth)};
}

Region level_region(const TextureDesc& desc, std::uint32_t level) {
  Extent extent = level_extent(desc, level);
  extent.depth *= layer_count(desc);
  return {.level = level, .extent = extent};
}

std::uint64_t packed_bytes(Format format, Extent extent) {
  const FormatInfo& info = format_info(format);
  return divide_up(extent.width, info.block_width) * divide_up(extent.height, info.block_height) * extent.depth *
         info.block_bytes;
}

std::uint64_t level_bytes(const TextureDesc& desc, std::uint32_t level) {
  return packed_bytes(desc.format, level_region(desc, level).extent);
}

std::uint64_t chain_bytes(const TextureDesc& desc) {
  std::uint64_t total = 0;
  for (std::uint32_t level = 0; level < desc.levels; ++level) total += level_bytes(desc, level);
  return total;
}

TextureDesc from_level(const TextureDesc& desc, std::uint32_t first_level) {
  TextureDesc smaller = desc;
  smaller.extent = level_extent(desc, first_level);
  smaller.levels -= first_level;
  return smaller;
}

}  // namespace texstream
