// Writers fill the header carelessly, so sizes and flags that can be worked out from the rest are not looked at.
#include "image/dds.hpp"

#include "core/error.hpp"
#include "image/codecs.hpp"

namespace texstream::image {
namespace {

struct DdsHeader {
  std::uint32_t magic, size, flags, height, width, pitch, depth, levels;
  std::array<std::uint32_t, 11> reserved;
  DdsPixelFormat pixel;
  std::uint32_t caps, caps2, caps3, caps4, unused;
};
static_assert(sizeof(DdsHeader) == 128);

struct Dx10Header {
  std::uint32_t format, dimension, flags, layers, alpha_mode;
};

constexpr std::uint32_t depth_flag = 0x800000;
constexpr std::uint32_t cube_cap = 0x200;
constexpr std::uint32_t face_caps = 0xFC00;
constexpr std::uint32_t volume_cap = 0x200000;

/// The texture that a file declares, and where its texels begin.
struct Declared {
  ImageInfo info = {.container = "DDS"};
  StoredFormat stored = {};
  std::uint64_t start = sizeof(DdsHeader);
};

Result<Declared> read_dx10(Probe& probe, const DdsHeader& header) {
  TS_ASSIGN(const Bytes bytes, probe.at(sizeof(DdsHeader), sizeof(Dx10Header)));
  const auto dx10 = load<Dx10Header>(bytes, 0);
  Declared declared{.stored = dxgi_format(dx10.format), .start = sizeof(DdsHeader) + sizeof(Dx10Header)};
  declared.info.states_color_space = dxgi_states_color_space(dx10.format);
  declared.info.premultiplied = (dx10.alpha_mode & 7U) == 2;

  TextureDesc& desc = declared.info.desc;
  desc.layers = std::max(dx10.layers, 1U);
  const bool is_array = desc.layers > 1;
  if (dx10.dimension == 4) {
    desc.shape = Shape::d3;
  } else if (dx10.dimension == 2 && header.height <= 1) {
    desc.shape = is_array ? Shape::d1_array : Shape::d1;
  } else if ((dx10.flags & 4U) != 0) {
    desc.shape = is_array ? Shape::cube_array : Shape::cube;
  } else {
    desc.shape = is_array ? Shape::d2_array : Shape::d2;
  }
  return declared;
}

Result<Palette> read_palette(Probe& probe, const DdsPixelFormat& pixel) {
  Palette palette(256);
  TS_ASSIGN(const Bytes bytes, probe.at(sizeof(DdsHeader), palette.size() * 4));
  std::memcpy(palette.data(), bytes.data(), bytes.size());
  // The fourth byte began as flags, and those writers leave it 0.
  if (pixel.bits == 8 && std::ranges::max(palette) <= 0xFFFFFF) {
    for (std::uint32_t& entry : palette) entry |= 0xFF000000;
  }
  return palette;
}

Result<Declared> read_legacy(Probe& probe, const DdsHeader& header, bool has_four_cc) {
  Declared declared;
  const DdsPixelFormat& pixel = header.pixel;
  if (has_four_cc) {
    declared.stored = four_cc_format(pixel);
    declared.info.premultiplied = pixel.four_cc == four_cc("DXT2") || pixel.four_cc == four_cc("DXT4");
  } else if ((pixel.flags & DdsPixelFormat::palette) != 0) {
    TS_ASSIGN(Palette palette, read_palette(probe, pixel));
    declared.start += palette.size() * 4;
    declared.stored = palette_format(std::move(palette), pixel.bits);
  } else {
    declared.stored = masked_format(pixel, header.reserved[9] == four_cc("NVTT"));
  }

  if ((header.caps2 & cube_cap) != 0) {
    const int faces = std::popcount(header.caps2 & face_caps);
    if (faces != 0 && faces != 6) {
      return fail(ErrorCode::unsupported, "it is a cube map with only ", faces, " of the 6 faces that GPUs need");
    }
    declared.info.desc.shape = Shape::cube;
  } else if ((header.caps2 & volume_cap) != 0 || ((header.flags & depth_flag) != 0 && header.depth > 1)) {
    declared.info.desc.shape = Shape::d3;
  }
  return declared;
}

Result<Declared> read_declared(Probe& probe, const DdsHeader& header) {
  const DdsPixelFormat& pixel = header.pixel;
  const bool has_four_cc = pixel.four_cc != 0 && ((pixel.flags & DdsPixelFormat::has_four_cc) != 0 || pixel.flags == 0);
  TS_ASSIGN(Declared declared, has_four_cc && pixel.four_cc == four_cc("DX10")
                                   ? read_dx10(probe, header)
                                   : read_legacy(probe, header, has_four_cc));
  describe_format(declared.info, declared.stored);
  TextureDesc& desc = declared.info.desc;
  const bool is_line = desc.shape == Shape::d1 || desc.shape == Shape::d1_array;
  desc.extent = {header.width, is_line ? 1 : header.height, desc.shape == Shape::d3 ? std::max(header.depth, 1U) : 1};
  desc.levels = std::clamp(header.levels, 1U, full_level_count(desc.extent));
  return declared;
}

/// Compares the header with the length of the file. Each layer or face holds its whole chain.
class Fitter {
 public:
  Fitter(Declared& declared, const DdsHeader& header, const File& file)
      : declared_(declared),
        desc_(declared.info.desc),
        header_(header),
        file_(file),
        data_bytes_(file.size() - declared.start) {}

  Result<std::vector<LevelLayout>> fit() {
    // Old writers pad rows to four bytes, as their pitch then says.
    if (header_.pitch == level_layout(desc_, 0, 4, declared_.stored).row_pitch && is_exactly(desc_.levels, 4)) {
      row_alignment_ = 4;
    }
    // Some count the faces of cubes where they should count the cubes.
    if (desc_.shape == Shape::cube_array && desc_.layers % 6 == 0 &&
        chain(desc_.levels, row_alignment_) * desc_.layers == data_bytes_) {
      desc_.layers /= 6;
      if (desc_.layers == 1) desc_.shape = Shape::cube;
    }
    TS_ASSIGN(const std::uint32_t levels_per_layer, count_levels());
    if (header_.levels > desc_.levels) {
      declared_.info.warnings.push_back(
          concat(file_.name(), ": it declares ", header_.levels, " levels, but has only ", desc_.levels));
    }
    std::vector<LevelLayout> levels;
    for (std::uint32_t level = 0; level < desc_.levels; ++level) {
      LevelLayout& layout = levels.emplace_back(level_layout(desc_, level, row_alignment_, declared_.stored));
      layout.offset = declared_.start + chain(level, row_alignment_);
      layout.image_pitch = chain(levels_per_layer, row_alignment_);
    }
    return levels;
  }

 private:
  /// The bytes of one layer's first levels.
  [[nodiscard]] std::uint64_t chain(std::uint32_t levels, std::uint64_t row_alignment) const {
    std::uint64_t bytes = 0;
    for (std::uint32_t level = 0; level < levels; ++level)
      bytes += level_layout(desc_, level, row_alignment, declared_.stored).image_pitch;
    return bytes;
  }

  [[nodiscard]] bool is_exactly(std::uint32_t levels, std::uint64_t row_alignment) const {
    return chain(levels, row_alignment) * layer_count(desc_) == data_bytes_;
  }

  // A file that ends with a level has a wrong count, and one that ends among the levels smaller than a block has a
  // writer that sized them wrongly. One that ends anywhere else is cut short.
  Result<std::uint32_t> count_levels() {
    if (header_.levels > desc_.levels && header_.levels <= 32 && is_exactly(header_.levels, row_alignment_))
      return header_.levels;
    const std::uint64_t needed = chain(desc_.levels, row_alignment_) * layer_count(desc_);
    if (needed <= data_bytes_) return desc_.levels;
    const FormatInfo& format = format_info(desc_.format);
    for (std::uint32_t levels = desc_.levels - 1; levels > 0; --levels) {
      if (chain(levels, row_alignment_) * layer_count(desc_) > data_bytes_) continue;
      const Extent missing = level_extent(desc_, levels);
      const bool is_bad_tail =
          layer_count(desc_) == 1 && (missing.width < format.block_width || missing.height < format.block_height);
      if (is_bad_tail || is_exactly(levels, row_alignment_)) return desc_.levels = levels;
      break;
    }
    return cut_short(file_.size(), declared_.start + needed);
  }

  Declared& declared_;
  TextureDesc& desc_;
  const DdsHeader& header_;
  const File& file_;
  std::uint64_t data_bytes_;
  std::uint64_t row_alignment_ = 1;
};

}  // namespace

Opened open_dds(Probe& probe, const ImageLimits& limits) {
  TS_ASSIGN(const Bytes start, probe.at(0, sizeof(DdsHeader)));
  const auto header = load<DdsHeader>(start, 0);
  if (header.size != 124 && header.size != 24)
    return fail(ErrorCode::damaged, "its DDS header gives its own size as ", header.size);
  TS_ASSIGN(Declared declared, read_declared(probe, header));
  TS_TRY(check_header(declared.info.desc, limits));
  if (const auto why = why_refused(declared.stored))
    return refusing_reader(probe.file(), std::move(declared.info), *why);
  TS_ASSIGN(std::vector<LevelLayout> levels, Fitter(declared, header, probe.file()).fit());
  return layout_reader(probe.take_file(), std::move(declared.info), std::move(levels),
                       std::move(declared.stored.decode));
}

}  // namespace texstream::image
