// The .basis container: a header, and a table of slices. A slice is one level of one image, or in ETC1S its colour or
// its alpha. Checksums are not verified, because that of the data covers the whole file.
#include "core/error.hpp"
#include "image/basis/containers.hpp"
#include "image/basis/readers.hpp"

namespace texstream::image::basis {
namespace {

constexpr std::uint64_t basis_header_bytes = 77;
constexpr std::uint64_t slice_entry_bytes = 23;

/// Fields have 1 to 4 bytes, and no alignment.
std::uint32_t field_at(Bytes bytes, std::size_t offset, std::size_t size) {
  std::uint32_t value = 0;
  std::memcpy(&value, &bytes[offset], size);
  return value;
}

enum class Arrangement : std::uint8_t { separate_images, array, cubes, video, volume };

struct BasisHeader {
  static constexpr std::uint32_t etc1s = 0;
  static constexpr std::uint32_t uastc = 1;

  static constexpr std::uint32_t flipped_flag = 2;
  static constexpr std::uint32_t alpha_flag = 4;
  static constexpr std::uint32_t external_codebooks_flag = 8;
  static constexpr std::uint32_t srgb_flag = 16;

  explicit BasisHeader(Bytes bytes)
      : file_bytes(basis_header_bytes + field_at(bytes, 8, 4)),
        slices(field_at(bytes, 14, 3)),
        images(field_at(bytes, 17, 3)),
        kind(field_at(bytes, 20, 1)),
        flags(field_at(bytes, 21, 2)),
        arrangement(load<Arrangement>(bytes, 23)),
        codebooks{.endpoint_count = load<std::uint16_t>(bytes, 39),
                  .selector_count = load<std::uint16_t>(bytes, 48),
                  .endpoints = {field_at(bytes, 41, 4), field_at(bytes, 45, 3)},
                  .selectors = {field_at(bytes, 50, 4), field_at(bytes, 54, 3)},
                  .slice_codes = {field_at(bytes, 57, 4), field_at(bytes, 61, 4)}},
        slice_table_offset(field_at(bytes, 65, 4)) {}

  [[nodiscard]] bool has(std::uint32_t flag) const { return (flags & flag) != 0; }

  std::uint64_t file_bytes;
  std::uint32_t slices;
  std::uint32_t images;
  std::uint32_t kind;
  std::uint32_t flags;
  Arrangement arrangement;
  Etc1sLayout codebooks;
  std::uint32_t slice_table_offset;
};

struct SliceEntry {
  SliceEntry(Bytes table, std::size_t number) : SliceEntry(table.subspan(number * slice_entry_bytes)) {}
  explicit SliceEntry(Bytes bytes)
      : image(field_at(bytes, 0, 3)),
        level(field_at(bytes, 3, 1)),
        has_alpha((field_at(bytes, 4, 1) & 1U) != 0),
        is_i_frame((field_at(bytes, 4, 1) & 2U) != 0),
        extent{field_at(bytes, 5, 2), field_at(bytes, 7, 2)},
        data{field_at(bytes, 13, 4), field_at(bytes, 17, 4)} {}

  std::uint32_t image;
  std::uint32_t level;
  bool has_alpha;
  bool is_i_frame;
  Extent extent;
  FileRange data;
};

std::string kind_name(std::uint32_t kind) {
  constexpr std::array names{"ETC1S", "UASTC", "UASTC HDR 4x4", "ASTC HDR 6x6", "UASTC HDR 6x6"};
  // Two families follow, each with ASTC's 14 block sizes.
  if (kind < names.size()) return names[kind];
  if (kind < names.size() + 14) return "XUASTC LDR";
  if (kind < names.size() + 28) return "ASTC LDR";
  return concat("format ", kind);
}

/// Sets the shape, size and levels of `info`.
Result<void> describe_basis_shape(ImageInfo& info, const BasisHeader& header, Bytes table, const File& file) {
  TextureDesc& desc = info.desc;
  desc.extent = SliceEntry(table, 0).extent;
  for (std::size_t i = 0; i < header.slices && SliceEntry(table, i).image == 0; ++i) {
    desc.levels = std::min(SliceEntry(table, i).level + 1, full_level_count(desc.extent));
  }
  switch (header.arrangement) {
    case Arrangement::separate_images:
      if (header.images > 1) {
        info.warnings.push_back(concat(file.name(), ": only the first of its ", header.images, " images is loaded"));
      }
      return {};
    case Arrangement::array:
    case Arrangement::video:
      desc.shape = Shape::d2_array;
      desc.layers = header.images;
      return {};
    case Arrangement::cubes:
      if (header.images % 6 != 0) {
        return fail(ErrorCode::damaged, "it has ", header.images, " faces, but each cube map needs 6");
      }
      desc.shape = header.images == 6 ? Shape::cube : Shape::cube_array;
      desc.layers = header.images / 6;
      return {};
    case Arrangement::volume:
      desc.shape = Shape::d3;
      desc.extent.depth = header.images;
      if (std::exchange(desc.levels, 1) > 1) {
        info.warnings.push_back(concat(file.name(), ": its mips do not shrink in depth, so they are left out"));
      }
      return {};
  }
  return fail(ErrorCode::damaged, "its type of texture does not exist");
}

Result<void> check_range(FileRange range, const File& file) {
  if (!lies_within(range.offset, range.bytes, file.size())) return cut_short(file.size(), range.offset + range.bytes);
  return {};
}

/// An image that has no slice stays empty, which the readers refuse.
Result<StoredLevels> locate_slices(const TextureDesc& desc, const BasisHeader& header, Bytes table, const File& file) {
  const std::uint32_t images = level_region(desc, 0).extent.depth;
  if (std::uint64_t{images} * desc.levels > header.slices) {
    return fail(ErrorCode::damaged, "its ", header.slices, " slices are too few for ", images, " images with ",
                desc.levels, " levels");
  }
  StoredLevels levels(desc.levels, std::vector<StoredImage>(images));
  for (std::size_t i = 0; i < header.slices; ++i) {
    const SliceEntry slice(table, i);
    if (slice.image >= images || slice.level >= desc.levels) continue;
    const Extent level = level_extent(desc, slice.level);
    if (const Extent needed{level.width, level.height}; slice.extent != needed) {
      return fail(ErrorCode::damaged, "level ", slice.level, " of image ", slice.image, " is ", slice.extent, ", not ",
                  needed);
    }
    TS_TRY(check_range(slice.data, file));
    StoredImage& image = levels[slice.level][slice.image];
    (header.kind == BasisHeader::etc1s && slice.has_alpha ? image.alpha : image.color) = slice.data;
    image.is_p_frame = header.arrangement == Arrangement::video && !slice.is_i_frame;
  }
  return levels;
}

ImageInfo describe_basis_texels(const BasisHeader& header) {
  // Older encoders never set the flag for sRGB, so its absence says nothing.
  const bool is_srgb = header.has(BasisHeader::srgb_flag);
  return {.desc = {.format = is_srgb ? Format::rgba8_srgb : Format::rgba8_unorm,
                   .swizzle = header.has(BasisHeader::alpha_flag) ? Swizzle{} : opaque},
          .states_color_space = is_srgb,
          .container = "Basis",
          .stored_format = kind_name(header.kind),
          .orientation = header.has(BasisHeader::flipped_flag) ? "ru" : "rd"};
}

std::optional<std::string> why_basis_is_refused(const BasisHeader& header) {
  if (header.kind > BasisHeader::uastc) return why_kind_is_refused(kind_name(header.kind));
  if (header.has(BasisHeader::external_codebooks_flag)) {
    return "its Basis Universal codebooks are in another file; encode it with its own, or register a Decoder for it";
  }
  return std::nullopt;
}

}  // namespace

Opened open_basis_file(Probe& probe, const ImageLimits& limits) {
  const File& file = probe.file();
  TS_ASSIGN(const Bytes start, probe.at(0, basis_header_bytes));
  const BasisHeader header(start);
  TS_TRY(check_range({0, header.file_bytes}, file));
  if (header.images == 0 || header.slices == 0) return fail(ErrorCode::damaged, "it has no images");
  TS_ASSIGN(const Bytes table, probe.at(header.slice_table_offset, header.slices * slice_entry_bytes));

  ImageInfo info = describe_basis_texels(header);
  TS_TRY(describe_basis_shape(info, header, table, file));
  TS_TRY(check_header(info.desc, limits));
  if (const std::optional<std::string> why = why_basis_is_refused(header)) {
    info.desc.format = Format::undefined;
    return refusing_reader(file, std::move(info), *why);
  }
  TS_ASSIGN(StoredLevels levels, locate_slices(info.desc, header, table, file));
  if (header.kind == BasisHeader::uastc) return uastc_reader(probe.take_file(), std::move(info), std::move(levels));

  Etc1sLayout layout = header.codebooks;
  for (const FileRange range : {layout.endpoints, layout.selectors, layout.slice_codes})
    TS_TRY(check_range(range, file));
  layout.levels = std::move(levels);
  return etc1s_reader(probe.take_file(), std::move(info), std::move(layout));
}

}  // namespace texstream::image::basis
