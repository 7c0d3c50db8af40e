// TIFF, Photoshop, GIF and .astc files built in code, byte by byte.
#pragma once

#include <array>
#include <map>
#include <optional>
#include <vector>

#include "support/files.hpp"

namespace texstream::test {

/// By tag number. All are written as LONG, which readers must take wherever a SHORT is specified.
using TiffTags = std::map<std::uint16_t, std::vector<std::uint32_t>>;

namespace tiff_tag {
inline constexpr std::uint16_t bits = 258, compression = 259, photometric = 262, orientation = 274, samples = 277,
                               rows_per_strip = 278, planar = 284, predictor = 317, palette = 320, tile_width = 322,
                               tile_length = 323, extra_samples = 338, sample_format = 339, subsampling = 530;
}

struct TiffVariant {
  bool big_endian = false;
  bool big_tiff = false;
  /// The directory follows the texels, as most writers have it.
  bool directory_last = false;
};

/// `chunks` are the strips, or the tiles if `tags` give a tile size. Without tags it is 8-bit grey.
[[nodiscard]] Bytes make_tiff(std::uint32_t width, std::uint32_t height, TiffTags tags,
                              const std::vector<Bytes>& chunks, const TiffVariant& variant = {});

struct PsdHeader {
  /// 0 is bitmap, 1 grey, 2 indexed, 3 RGB and 4 CMYK.
  std::uint32_t mode = 3;
  std::uint32_t depth = 8;
  bool run_length = false;
  bool is_psb = false;
  /// Negative if the first extra channel is the transparency of the merged picture.
  std::int16_t layer_count = 0;
  Bytes color_data = {};
  std::map<std::uint16_t, Bytes> resources = {};
};
/// One plane of big-endian samples for each channel.
[[nodiscard]] Bytes make_psd(std::uint32_t width, std::uint32_t height, const PsdHeader& header,
                             const std::vector<Bytes>& planes);

struct GifFrame {
  Offset offset = {};
  Extent extent = {};
  /// Below 4, in the order in which they are stored.
  Bytes indices = {};
  bool interlaced = false;
  std::optional<int> transparent = std::nullopt;
  /// Four RGB colours, or none to use the screen's.
  Bytes palette = {};
};
/// `palette` has four RGB colours. The file ends with its last frame, without the trailer.
[[nodiscard]] Bytes make_gif(Extent screen, const Bytes& palette, const std::vector<GifFrame>& frames);

[[nodiscard]] Bytes make_astc(Extent block, Extent extent, const Bytes& blocks);
/// An ASTC block of one colour: 16-bit integers, or halves if it is HDR.
[[nodiscard]] Bytes astc_color_block(std::array<std::uint16_t, 4> rgba, bool is_hdr = false);

/// The samples of these four kinds for sample_files().
[[nodiscard]] std::map<std::string, Bytes> sample_page_files();

}  // namespace texstream::test
