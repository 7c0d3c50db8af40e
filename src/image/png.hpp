#pragma once

#include <cstdint>
#include <string_view>

#include "core/arithmetic.hpp"
#include "image/bytes.hpp"

namespace texstream::image {

inline constexpr std::string_view png_signature = "\x89PNG\r\n\x1A\n";
/// A chunk's length, type and checksum.
inline constexpr std::uint64_t png_chunk_overhead = 12;

enum class PngType : std::uint8_t { grey = 0, rgb = 2, palette = 3, grey_alpha = 4, rgba = 6 };

struct PngHeader {
  std::uint32_t width = 0;
  std::uint32_t height = 0;
  std::uint32_t depth = 0;
  PngType type = PngType::grey;
  bool interlaced = false;
  bool transparency_chunk = false;

  [[nodiscard]] bool has_color() const { return type != PngType::grey && type != PngType::grey_alpha; }
  [[nodiscard]] bool has_alpha() const {
    return transparency_chunk || type == PngType::grey_alpha || type == PngType::rgba;
  }
  [[nodiscard]] std::uint32_t samples() const {
    if (type == PngType::grey || type == PngType::palette) return 1;
    if (type == PngType::grey_alpha) return 2;
    return type == PngType::rgb ? 3 : 4;
  }
  /// As stored, without the filter byte.
  [[nodiscard]] std::uint64_t row_bytes() const { return divide_up(std::uint64_t{width} * samples() * depth, 8); }
};

/// Decodes 8-bit RGB and RGBA without interlacing, which is nearly every texture, faster than libpng can with zlib.
/// Returns false for any other kind and for anything irregular, of which libpng is then the judge.
/// These two are defined only with TEXSTREAM_ZLIB.
[[nodiscard]] bool decode_common_png(const PngHeader& header, Bytes encoded, MutableBytes texels,
                                     std::pmr::memory_resource& scratch);
[[nodiscard]] std::uint64_t common_png_scratch_bytes(const PngHeader& header, std::uint64_t file_bytes);

}  // namespace texstream::image
