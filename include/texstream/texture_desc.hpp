// What a texture is, and the arithmetic of its levels. Everything here may be called from any thread.
#pragma once

#include <cstdint>
#include <string_view>

#include <texstream/export.hpp>
#include <texstream/format.hpp>
#include <texstream/result.hpp>

namespace texstream {

/// The sampler type that reads the texture: sampler1D, sampler2DArray, samplerCube and so on.
enum class Shape : std::uint8_t { d1, d1_array, d2, d2_array, d3, cube, cube_array };

[[nodiscard]] TEXSTREAM_API std::string_view to_string(Shape shape);
[[nodiscard]] constexpr bool is_cube(Shape shape) { return shape == Shape::cube || shape == Shape::cube_array; }
[[nodiscard]] constexpr bool is_array(Shape shape) {
  return shape == Shape::d1_array || shape == Shape::d2_array || shape == Shape::cube_array;
}

struct Extent {
  std::uint32_t width = 1;
  std::uint32_t height = 1;
  std::uint32_t depth = 1;

  friend bool operator==(const Extent&, const Extent&) = default;
};

struct Offset {
  std::uint32_t x = 0;
  std::uint32_t y = 0;
  std::uint32_t z = 0;

  friend bool operator==(const Offset&, const Offset&) = default;
};

/// A box of texels in one level. Its third axis counts slices of a 3D texture and layers of any other, 1D arrays
/// included. Face f of cube c is layer 6c + f, in the order +X, -X, +Y, -Y, +Z, -Z.
struct Region {
  std::uint32_t level = 0;
  Offset offset = {};
  Extent extent = {};

  friend bool operator==(const Region&, const Region&) = default;
};

enum class Channel : std::uint8_t { r, g, b, a, zero, one };

/// Where each channel that a shader reads comes from.
struct Swizzle {
  Channel r = Channel::r;
  Channel g = Channel::g;
  Channel b = Channel::b;
  Channel a = Channel::a;

  friend bool operator==(const Swizzle&, const Swizzle&) = default;
};

struct TextureDesc {
  Format format = Format::rgba8_unorm;
  Shape shape = Shape::d2;
  /// Of level 0. An axis that the shape lacks is 1.
  Extent extent = {};
  /// Array elements; a cube array counts cubes.
  std::uint32_t layers = 1;
  std::uint32_t levels = 1;
  Swizzle swizzle = {};

  friend bool operator==(const TextureDesc&, const TextureDesc&) = default;
};

/// Says what is wrong if `desc` is no possible texture. The functions below require a valid one.
TEXSTREAM_API Result<void> validate(const TextureDesc& desc);

/// Levels in a chain that ends at one texel.
[[nodiscard]] TEXSTREAM_API std::uint32_t full_level_count(Extent extent);

/// Layers times faces.
[[nodiscard]] TEXSTREAM_API std::uint32_t layer_count(const TextureDesc& desc);

[[nodiscard]] TEXSTREAM_API Extent level_extent(const TextureDesc& desc, std::uint32_t level);

/// All of a level: every layer, face and slice.
[[nodiscard]] TEXSTREAM_API Region level_region(const TextureDesc& desc, std::uint32_t level);

/// The size of a box of texels with no padding between rows or slices.
[[nodiscard]] TEXSTREAM_API std::uint64_t packed_bytes(Format format, Extent extent);

[[nodiscard]] TEXSTREAM_API std::uint64_t level_bytes(const TextureDesc& desc, std::uint32_t level);

/// The size of all levels.
[[nodiscard]] TEXSTREAM_API std::uint64_t chain_bytes(const TextureDesc& desc);

/// The same texture with `first_level` as its level 0.
[[nodiscard]] TEXSTREAM_API TextureDesc from_level(const TextureDesc& desc, std::uint32_t first_level);

}  // namespace texstream
