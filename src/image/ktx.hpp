// What KTX and KTX2 have in common.
#pragma once

#include <cstdint>
#include <string_view>

#include "image/level_layout.hpp"
#include "image/probe.hpp"

namespace texstream::image {

inline constexpr std::string_view ktx1_identifier = "\xABKTX 11\xBB\r\n\x1A\n";
inline constexpr std::string_view ktx2_identifier = "\xABKTX 20\xBB\r\n\x1A\n";

/// The letters of KTXswizzle, in the order of Channel.
inline constexpr std::string_view ktx_swizzle_letters = "rgba01";

/// As the header has them: 0 for an axis that is absent, and for levels that the loader should generate.
struct KtxCounts {
  std::uint32_t width, height, depth, layers, faces, levels;
};

/// Sets the shape, size and levels of `info`, whose format is known, and checks them.
Result<void> describe_ktx_shape(ImageInfo& info, const KtxCounts& counts, const File& file, const ImageLimits& limits);

/// Applies the orientation and swizzle in a block of keys and values.
Result<void> read_ktx_metadata(ImageInfo& info, Probe& probe, std::uint64_t offset, std::uint64_t size,
                               bool big_endian);

inline std::uint32_t load_ktx_word(Bytes bytes, std::size_t offset, bool big_endian) {
  return big_endian ? load_big_endian<std::uint32_t>(bytes, offset) : load<std::uint32_t>(bytes, offset);
}

[[nodiscard]] Error wrong_level_size(std::uint32_t level, std::uint64_t found, std::uint64_t needed);

/// The meaning of a vkFormat, including those that Format lacks.
[[nodiscard]] StoredFormat vulkan_format(std::uint32_t code);

/// How a KTX file names its format.
struct GlFormat {
  std::uint32_t type, type_size, format, internal_format;
};

/// Also undoes the byte order, if `big_endian`.
[[nodiscard]] StoredFormat gl_format(const GlFormat& gl, bool big_endian);

/// Whether the format comes from a time when OpenGL told sRGB from linear.
[[nodiscard]] bool states_color_space(const GlFormat& gl);

}  // namespace texstream::image
