// The .astc files of Arm's encoder: a header of 16 bytes, then the blocks of one level.
#include "core/error.hpp"
#include "image/codecs.hpp"
#include "image/level_layout.hpp"

namespace texstream::image {
namespace {

constexpr std::uint64_t astc_header_bytes = 16;
constexpr std::uint64_t astc_block_bytes = 16;

/// Judges by the first 32 bits of a block. A block whose partitions have different endpoint modes is passed over.
bool is_hdr_block(std::uint32_t bits) {
  const bool is_one_color = (bits & 0x1FFU) == 0x1FC;
  if (is_one_color) return (bits & 0x200U) != 0;
  const bool has_partitions = (bits >> 11U & 3U) != 0;
  if (has_partitions && (bits >> 23U & 3U) != 0) return false;
  const std::uint32_t endpoint_mode = bits >> (has_partitions ? 25U : 13U) & 15U;
  constexpr std::array<std::uint32_t, 6> hdr_modes{2, 3, 7, 11, 14, 15};
  return std::ranges::count(hdr_modes, endpoint_mode) != 0;
}

// The header does not say, and an HDR block reads as magenta from an LDR format. An encoder that is told to write HDR
// does so in nearly every block, so the first few are enough.
Result<bool> has_hdr_blocks(Probe& probe) {
  TS_ASSIGN(const Bytes blocks, probe.at(astc_header_bytes, std::min(probe.file().size() - astc_header_bytes, 4_KiB)));
  for (std::size_t at = 0; at + astc_block_bytes <= blocks.size(); at += astc_block_bytes) {
    if (is_hdr_block(load<std::uint32_t>(blocks, at))) return true;
  }
  return false;
}

std::optional<Format> astc_format(Extent block, Numeric numeric) {
  for (const FormatInfo& format : all_formats()) {
    if (format.compression == Compression::astc && format.numeric == numeric && format.block_width == block.width &&
        format.block_height == block.height) {
      return format.format;
    }
  }
  return std::nullopt;
}

}  // namespace

Opened open_astc(Probe& probe, const ImageLimits& limits) {
  TS_ASSIGN(const Bytes header, probe.at(0, astc_header_bytes));
  const Extent block{load<std::uint8_t>(header, 4), load<std::uint8_t>(header, 5), load<std::uint8_t>(header, 6)};
  // Each size has three bytes, which are the top of the word that begins one byte earlier.
  const auto size_at = [&](std::size_t offset) { return load<std::uint32_t>(header, offset - 1) >> 8U; };
  const Extent extent{size_at(7), size_at(10), size_at(13)};
  if (block.depth > 1) {
    return fail(ErrorCode::unsupported, "it has 3D ASTC blocks of ", block, "; encode it again with 2D blocks");
  }
  TS_ASSIGN(const bool is_hdr, has_hdr_blocks(probe));
  const std::optional<Format> format = astc_format(block, is_hdr ? Numeric::sfloat : Numeric::unorm);
  if (!format || block.depth == 0) return fail(ErrorCode::damaged, "ASTC has no blocks of ", block);

  ImageInfo info{.desc = {.shape = extent.depth > 1 ? Shape::d3 : Shape::d2, .extent = extent},
                 .states_color_space = is_hdr,
                 .container = "ASTC"};
  describe_format(info, {*format});
  TS_TRY(check_header(info.desc, limits));
  LevelLayout layout = level_layout(info.desc, 0);
  layout.offset = astc_header_bytes;
  return layout_reader(probe.take_file(), std::move(info), {layout});
}

}  // namespace texstream::image
