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

/// A key of our own. KTX2 must give a colour space; with this key, the one that it gives is only a guess.
inline constexpr std::string_view ktx_unstated_color_space = "texstream.colorSpaceIsGuess";

/// As the header has them: 0 for an axis that is absent, and for levels that the loader should generate.
struct KtxCounts {
  std::uint32_t width, height, depth, layers, faces, levels;
};

enum class Ktx2Scheme : std::uint32_t { none = 0, basis_lz = 1, zstd = 2, zlib = 3 };

/// What follows the identifier.
struct Ktx2Header {
  std::uint32_t format, type_size;
  KtxCounts counts;
  Ktx2Scheme scheme;
  std::uint32_t descriptor_offset, descriptor_bytes, metadata_offset, metadata_bytes;
};

struct Ktx2IndexEntry {
  std::uint64_t offset, stored_bytes, plain_bytes;
};

inline constexpr std::uint64_t ktx2_index_offset = 80;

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
