// What KTX and KTX2 have in common.
#pragma once

#include <cstdint>
#include <string_view>

#include "image/level_layout.hpp"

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
void apply_ktx_metadata(ImageInfo& info, Bytes block, bool big_endian, const File& file);

/// The meaning of a vkFormat, including those that Format lacks.
[[nodiscard]] StoredFormat vulkan_format(std::uint32_t code);

}  // namespace texstream::image
