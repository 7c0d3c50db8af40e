// Photoshop documents, PSD and PSB. The picture is the merged one at the end of the file; layers are stepped over.
#include "core/error.hpp"
#include "image/codecs.hpp"
#include "image/samples.hpp"

namespace texstream::image::psd {
namespace {

enum class Mode : std::uint16_t { bitmap = 0, grey = 1, indexed = 2, rgb = 3, cmyk = 4, duotone = 8 };

constexpr std::uint64_t header_bytes = 26;
constexpr std::uint32_t most_channels = 56;
/// Two bytes of PackBits stand for at most 128.
constexpr std::uint64_t greatest_packbits_ratio = 64;

/// A part of the file, read from its start. All numbers are big-endian.
class Section {
 public:
  Section(Probe& probe, std::uint64_t start, std::uint64_t end) : probe_(probe), offset_(start), end_(end) {}

  [[nodiscard]] std::uint64_t offset() const { return offset_; }
  [[nodiscard]] std::uint64_t bytes_left() const { return end_ - offset_; }

  /// Valid until the file is next read.
  Result<Bytes> bytes(std::uint64_t count) {
    TS_TRY(section(count));
    return probe_.at(offset_ - count, count, 1_KiB);
  }

  Result<std::uint64_t> number(std::uint64_t size) {
    TS_ASSIGN(const Bytes digits, bytes(size));
    std::uint64_t value = 0;
    for (const std::byte digit : digits) value = value << 8U | static_cast<std::uint64_t>(digit);
    return value;
  }

  /// Steps over the next `count` bytes without reading them.
  Result<Section> section(std::uint64_t count) {
    if (count > bytes_left()) return fail(ErrorCode::damaged, "the file is cut short, or a section has a wrong length");
    offset_ += count;
    return Section(probe_, offset_ - count, offset_);
  }

  /// The same for a section that begins with its length, and is padded to a multiple of `alignment`.
  Result<Section> counted_section(std::uint64_t length_bytes, std::uint64_t alignment = 1) {
    TS_ASSIGN(const std::uint64_t length, number(length_bytes));
    TS_ASSIGN(const Section inner, section(length));
    offset_ += std::min(round_up(length, alignment) - length, bytes_left());
    return inner;
  }

 private:
  Probe& probe_;
  std::uint64_t offset_;
  std::uint64_t end_;
};

struct Merged {
  Extent extent;
  SampleFormat samples;
  /// All that the file holds, of which samples.channels() are used.
  std::uint32_t channels = 0;
  /// PSB, the variant for large documents, has wider lengths.
  bool is_large = false;
  bool run_length = false;

  [[nodiscard]] std::uint64_t row_bytes() const { return divide_up(std::uint64_t{extent.width} * samples.bits, 8); }
  [[nodiscard]] std::uint64_t rows() const { return std::uint64_t{extent.height} * channels; }
  /// Run-length data begins with a table that gives the length of each row in this many bytes.
  [[nodiscard]] std::uint64_t row_length_bytes() const { return is_large ? 4 : 2; }
};

Result<SampleFormat> sample_format(Mode mode, std::uint32_t depth) {
  SampleFormat samples{.bits = depth, .numeric = depth == 32 ? Numeric::sfloat : Numeric::unorm, .big_endian = true};
  bool is_valid_depth = depth == 8 || depth == 16 || depth == 32;
  switch (mode) {
    case Mode::bitmap:
      samples.model = ColorModel::grey;
      samples.zero_is_white = true;
      is_valid_depth = depth == 1;
      break;
    case Mode::indexed:
      samples.model = ColorModel::palette;
      is_valid_depth = depth == 8;
      break;
    // The specification tells readers to take a duotone as grey.
    case Mode::duotone:
    case Mode::grey: samples.model = ColorModel::grey; break;
    case Mode::rgb: samples.model = ColorModel::rgb; break;
    case Mode::cmyk: samples.model = ColorModel::cmyk; break;
    default:
      return fail(ErrorCode::unsupported, "it is a Photoshop file in Lab or multichannel mode; convert it to RGB");
  }
  if (!is_valid_depth) return fail(ErrorCode::damaged, "its colour mode cannot have ", depth, " bits a channel");
  return samples;
}

Result<Merged> read_header(Section& file) {
  TS_ASSIGN(const Bytes header, file.bytes(header_bytes));
  const auto version = load_big_endian<std::uint16_t>(header, 4);
  if (version != 1 && version != 2) return fail(ErrorCode::damaged, "its Photoshop header has the version ", version);
  Merged merged{.extent = {load_big_endian<std::uint32_t>(header, 18), load_big_endian<std::uint32_t>(header, 14)},
                .channels = load_big_endian<std::uint16_t>(header, 12),
                .is_large = version == 2};
  TS_ASSIGN(merged.samples, sample_format(Mode{load_big_endian<std::uint16_t>(header, 24)},
                                          load_big_endian<std::uint16_t>(header, 22)));
  if (merged.channels < merged.samples.color_channels() || merged.channels > most_channels) {
    return fail(ErrorCode::damaged, "its colour mode cannot have ", merged.channels, " channels");
  }
  return merged;
}

// All the reds come first, then the greens, then the blues.
Result<Palette> read_palette(Section color_data, std::optional<std::uint64_t> transparent_index) {
  Palette palette(256, 0xFF000000);
  TS_ASSIGN(const Bytes planes, color_data.bytes(3 * palette.size()));
  for (std::size_t i = 0; i < planes.size(); ++i) {
    palette[i % 256] |= std::uint32_t{load<std::uint8_t>(planes, i)} << (i / 256 * 8);
  }
  if (transparent_index && *transparent_index < palette.size()) palette[*transparent_index] &= 0xFFFFFF;
  return palette;
}

/// What the image resources say of the merged picture.
struct Resources {
  bool has_merged_picture = true;
  bool first_extra_is_spot_color = false;
  std::optional<std::uint64_t> transparent_index;
};

Result<void> read_resource(std::uint64_t id, Section data, Resources& resources) {
  constexpr std::uint64_t transparency_index = 1047;
  constexpr std::uint64_t version_info = 1057;
  constexpr std::uint64_t display_info = 1077;
  if (id == transparency_index) {
    TS_ASSIGN(resources.transparent_index, data.number(2));
  } else if (id == version_info) {
    TS_ASSIGN(const Bytes info, data.bytes(5));
    resources.has_merged_picture = load<std::uint8_t>(info, 4) != 0;
  } else if (id == display_info && data.bytes_left() >= 17) {
    // After a version come 13 bytes for each extra channel, of which the last is its kind.
    TS_ASSIGN(const Bytes info, data.bytes(17));
    resources.first_extra_is_spot_color = load<std::uint8_t>(info, 16) == 2;
  }
  return {};
}

Result<Resources> read_resources(Section section) {
  constexpr std::uint64_t least_block_bytes = 12;
  Resources resources;
  while (section.bytes_left() >= least_block_bytes) {
    TS_ASSIGN(const Bytes start, section.bytes(7));
    const bool is_photoshops = as_text(start).starts_with("8BIM");
    const auto id = load_big_endian<std::uint16_t>(start, 4);
    // The name, with its length byte, is padded to an even size.
    TS_TRY(section.section(load<std::uint8_t>(start, 6) | 1U));
    TS_ASSIGN(const Section data, section.counted_section(4, 2));
    if (is_photoshops) TS_TRY(read_resource(id, data, resources));
  }
  return resources;
}

/// A negative count of layers is how a file says that the merged picture has transparency.
Result<bool> has_negative_layer_count(Section layers) {
  if (layers.bytes_left() < 2) return false;
  TS_ASSIGN(const std::uint64_t count, layers.number(2));
  return count >= 0x8000;
}

/// Whether the first extra channel is the transparency of the merged layers, and not a channel that the artist added.
Result<bool> has_merged_transparency(Section section, bool is_large) {
  const std::uint64_t length_bytes = is_large ? 8 : 4;
  if (section.bytes_left() < length_bytes) return false;
  TS_ASSIGN(const Section layers, section.counted_section(length_bytes));
  if (layers.bytes_left() != 0 || section.bytes_left() < 4) return has_negative_layer_count(layers);

  // Documents of 16 and 32 bits leave that empty, and keep their layers in a tagged block after the global mask.
  TS_TRY(section.counted_section(4));
  while (section.bytes_left() >= 12) {
    TS_ASSIGN(const Bytes start, section.bytes(8));
    const std::string key(as_text(start.subspan(4)));
    if (key == "Mtrn" || key == "Mt16" || key == "Mt32") return true;
    const bool holds_layers = key == "Layr" || key == "Lr16" || key == "Lr32";
    const bool has_wide_length = as_text(start).starts_with("8B64") || (is_large && holds_layers);
    const Result<Section> block = section.counted_section(has_wide_length ? 8 : 4, 4);
    // Writers disagree on how these blocks are padded, and the merged picture does not depend on them.
    if (!block) return block.error().code == ErrorCode::damaged ? Result<bool>(false) : block.error();
    if (holds_layers) return has_negative_layer_count(*block);
  }
  return false;
}

Result<void> unpack_row(Bytes packed, MutableBytes row) {
  while (!row.empty() && !packed.empty()) {
    const std::size_t code = load<std::uint8_t>(packed, 0);
    packed = packed.subspan(1);
    if (code == 128) continue;
    const bool is_run = code > 128;
    const std::size_t count = is_run ? 257 - code : code + 1;
    const std::size_t stored = is_run ? 1 : count;
    if (count > row.size() || stored > packed.size()) break;
    if (is_run) {
      std::ranges::fill(row.first(count), packed[0]);
    } else {
      copy_bytes(packed.first(count), row);
    }
    packed = packed.subspan(stored);
    row = row.subspan(count);
  }
  if (!row.empty()) return fail(ErrorCode::damaged, "its run-length data does not fit its rows");
  return {};
}

// Each channel is a plane of its own, so a row of texels is gathered from several places in the file.
template <class Visit>
Result<void> for_each_row(const Merged& merged, Bytes data, std::pmr::memory_resource& scratch, Visit visit) {
  const std::size_t height = merged.extent.height;
  const std::size_t row_bytes = merged.row_bytes();
  const auto stored_bytes = [&](std::size_t row) -> std::uint64_t {
    if (!merged.run_length) return row_bytes;
    return merged.is_large ? load_big_endian<std::uint32_t>(data, 4 * row)
                           : load_big_endian<std::uint16_t>(data, 2 * row);
  };
  std::array<std::uint64_t, most_channels> next_row{};
  std::uint64_t end = merged.run_length ? merged.rows() * merged.row_length_bytes() : 0;
  for (std::size_t row = 0; row < merged.rows(); ++row) {
    if (row % height == 0) next_row[row / height] = end;
    end += stored_bytes(row);
  }
  if (end > data.size()) return fail(ErrorCode::damaged, "the file is cut short");

  const ScratchBuffer unpacked(scratch, merged.run_length ? row_bytes * merged.samples.channels() : 0);
  for (std::size_t y = 0; y < height; ++y) {
    ChannelRows rows;
    for (std::size_t c = 0; c < merged.samples.channels(); ++c) {
      rows[c].bytes = data.subspan(next_row[c], stored_bytes(c * height + y));
      next_row[c] += rows[c].bytes.size();
      if (!merged.run_length) continue;
      const MutableBytes row = unpacked.bytes().subspan(c * row_bytes, row_bytes);
      TS_TRY(unpack_row(rows[c].bytes, row));
      rows[c].bytes = row;
    }
    visit(y, rows);
  }
  return {};
}

Result<void> decode_merged(const Merged& merged, Bytes data, MutableBytes texels, std::pmr::memory_resource& scratch) {
  SampleFormat samples = merged.samples;
  // Photoshop blends a transparent picture over white. ImageMagick does not, and only the texels tell the two apart.
  const auto check_matte = [&](std::size_t /*y*/, const ChannelRows& rows) {
    samples.white_matte = samples.white_matte && fits_white_matte(samples, rows, merged.extent.width);
  };
  if (samples.white_matte) TS_TRY(for_each_row(merged, data, scratch, check_matte));
  const std::size_t pitch = texels.size() / merged.extent.height;
  return for_each_row(merged, data, scratch, [&](std::size_t y, const ChannelRows& rows) {
    samples_to_texels(samples, rows, texels.subspan(y * pitch, pitch));
  });
}

/// Leaves `file` at the merged picture's data.
Result<Merged> find_merged(Section& file) {
  TS_ASSIGN(Merged merged, read_header(file));
  TS_ASSIGN(const Section color_data, file.counted_section(4));
  TS_ASSIGN(const Section resource_data, file.counted_section(4));
  TS_ASSIGN(const Section layer_data, file.counted_section(merged.is_large ? 8 : 4));
  TS_ASSIGN(const Resources resources, read_resources(resource_data));
  if (!resources.has_merged_picture) {
    return fail(ErrorCode::unsupported,
                "it holds layers but no merged picture; save it with \"Maximize Compatibility\"");
  }
  SampleFormat& samples = merged.samples;
  if (samples.model == ColorModel::palette) {
    TS_ASSIGN(samples.palette, read_palette(color_data, resources.transparent_index));
  }
  if (merged.channels > samples.color_channels()) {
    TS_ASSIGN(samples.white_matte, has_merged_transparency(layer_data, merged.is_large));
    samples.has_alpha = samples.white_matte || !resources.first_extra_is_spot_color;
  }
  TS_ASSIGN(const std::uint64_t compression, file.number(2));
  if (compression > 3) return fail(ErrorCode::damaged, "its merged picture has the unknown compression ", compression);
  if (compression > 1) {
    return fail(ErrorCode::unsupported, "its merged picture is compressed with ZIP; save it again with RLE");
  }
  merged.run_length = compression == 1;
  return merged;
}

}  // namespace
}  // namespace texstream::image::psd

namespace texstream::image {

Result<Picture> probe_psd(Probe& probe, const ImageLimits& limits) {
  psd::Section file(probe, 0, probe.file().size());
  TS_ASSIGN(const psd::Merged merged, psd::find_merged(file));
  // Before any size is multiplied out.
  TS_TRY(check_header({.format = merged.samples.texel_format(), .extent = merged.extent}, limits));
  const std::uint64_t least_row_bytes =
      merged.run_length ? merged.row_length_bytes() + merged.row_bytes() / psd::greatest_packbits_ratio
                        : merged.row_bytes();
  return Picture{.container = merged.is_large ? "PSB" : "PSD",
                 .stored_format = concat(merged.samples.name(), merged.run_length ? " RLE" : ""),
                 .extent = merged.extent,
                 .format = merged.samples.texel_format(),
                 .swizzle = merged.samples.swizzle(),
                 .least_file_bytes = file.offset() + merged.rows() * least_row_bytes,
                 .scratch_bytes = merged.row_bytes() * merged.samples.channels(),
                 .decode = std::bind_front(psd::decode_merged, merged),
                 .skipped_bytes = file.offset()};
}

}  // namespace texstream::image
