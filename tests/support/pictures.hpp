// The rarer picture files built in code, and one small sample of every kind of file.
#pragma once

#include <array>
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
/// Adds the extension area and the footer of TGA 2.0.
[[nodiscard]] Bytes with_alpha_type(Bytes tga, int type, std::size_t misplaced_by = 0);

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

/// One plane for each channel.
using ExrPlanes = std::map<std::string, std::vector<float>>;
/// Left, top, right and bottom, all inclusive.
using ExrWindow = std::array<std::int32_t, 4>;

struct ExrPart {
  ExrPlanes planes;
  std::string name = {};
  ExrWindow data = {};
  ExrWindow display = {};
};
/// Uncompressed floats.
[[nodiscard]] Bytes make_exr(const std::vector<ExrPart>& parts);
/// One part, whose windows are the same and do not begin at 0.
[[nodiscard]] Bytes make_exr(std::uint32_t width, std::uint32_t height, const ExrPlanes& planes);

/// By file name, without EXR or TIFF in a build that lacks them. None has a byte to spare: each is damaged if it is cut
/// anywhere before its end marker.
[[nodiscard]] std::map<std::string, Bytes> sample_files();

}  // namespace texstream::test
