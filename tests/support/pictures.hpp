// The rarer picture files built in code, and one small sample of every kind of file.
#pragma once

#include <map>
#include <string>
#include <vector>

#include "support/files.hpp"

namespace texstream::test {

struct TgaHeader {
  int type = 2;
  int bits = 24;
  int descriptor = 0;
  /// Of 24-bit entries.
  Bytes palette = {};
};
[[nodiscard]] Bytes make_tga(std::uint32_t width, std::uint32_t height, const TgaHeader& header, const Bytes& data);

struct BmpHeader {
  std::uint32_t bits = 24;
  std::uint32_t compression = 0;
  /// The masks or the palette.
  std::vector<std::uint32_t> words = {};
};
/// A negative height puts the top row first. `data` has its own padding.
[[nodiscard]] Bytes make_bmp(std::int32_t width, std::int32_t height, const BmpHeader& header, const Bytes& data);

[[nodiscard]] Bytes make_hdr(std::string_view resolution, const Bytes& data);

/// Lossless, from RGBA8.
[[nodiscard]] Bytes make_webp(std::uint32_t width, std::uint32_t height, const Bytes& texels);

/// Uncompressed floats, one plane for each channel, in a data window that does not begin at 0.
[[nodiscard]] Bytes make_exr(std::uint32_t width, std::uint32_t height,
                             const std::map<std::string, std::vector<float>>& planes);

/// By file name. None has a byte to spare: each is damaged if it is cut anywhere.
[[nodiscard]] std::map<std::string, Bytes> sample_files();

}  // namespace texstream::test
