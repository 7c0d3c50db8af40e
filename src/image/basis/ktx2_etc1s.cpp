// The supercompression global data of a KTX2 file with BasisLZ, which says where each image's slices lie.
#include "core/error.hpp"
#include "image/basis/containers.hpp"
#include "image/basis/readers.hpp"

namespace texstream::image::basis {
namespace {

/// The header's last field, a FileRange, is the place of the global data.
constexpr std::uint64_t global_data_field = ktx2_index_offset - sizeof(FileRange);

/// One ImageDescriptor for each image follows this, and then the sections in the order of their sizes here.
struct GlobalHeader {
  std::uint16_t endpoint_count, selector_count;
  std::uint32_t endpoints_bytes, selectors_bytes, slice_codes_bytes, extended_bytes;
};

/// The offsets count from the start of the image's level.
struct ImageDescriptor {
  std::uint32_t flags, color_offset, color_bytes, alpha_offset, alpha_bytes;
};
constexpr std::uint32_t p_frame_flag = 2;

Result<StoredLevels> locate_images(Bytes descriptors, const TextureDesc& desc, std::span<const Ktx2IndexEntry> index) {
  StoredLevels levels(desc.levels);
  for (std::uint32_t level = 0; level < desc.levels; ++level) {
    const Ktx2IndexEntry& entry = index[level];
    for (std::uint32_t i = 0; i < level_region(desc, level).extent.depth; ++i) {
      const auto image = load<ImageDescriptor>(descriptors, 0);
      descriptors = descriptors.subspan(sizeof image);
      if (!lies_within(image.color_offset, image.color_bytes, entry.stored_bytes) ||
          !lies_within(image.alpha_offset, image.alpha_bytes, entry.stored_bytes)) {
        return fail(ErrorCode::damaged, "an image of level ", level, " lies outside that level");
      }
      levels[level].push_back({{entry.offset + image.color_offset, image.color_bytes},
                               {entry.offset + image.alpha_offset, image.alpha_bytes},
                               (image.flags & p_frame_flag) != 0});
    }
  }
  return levels;
}

}  // namespace

Opened open_ktx2_etc1s(Probe& probe, ImageInfo info, std::span<const Ktx2IndexEntry> index) {
  TS_ASSIGN(const Bytes field, probe.at(global_data_field, sizeof(FileRange)));
  const auto global = load<FileRange>(field, 0);
  const std::uint64_t size = probe.file().size();
  if (!lies_within(global.offset, global.bytes, size)) return cut_short(size, global.offset + global.bytes);

  std::uint64_t images = 0;
  for (std::uint32_t level = 0; level < info.desc.levels; ++level)
    images += level_region(info.desc, level).extent.depth;
  const std::uint64_t table_bytes = sizeof(GlobalHeader) + images * sizeof(ImageDescriptor);
  const Error too_small =
      fail(ErrorCode::damaged, "its ", global.bytes, " bytes of BasisLZ global data cannot hold what they describe");
  if (table_bytes > global.bytes) return too_small;
  TS_ASSIGN(const Bytes table, probe.at(global.offset, table_bytes));
  const auto header = load<GlobalHeader>(table, 0);
  const std::uint64_t section_bytes =
      std::uint64_t{header.endpoints_bytes} + header.selectors_bytes + header.slice_codes_bytes + header.extended_bytes;
  if (section_bytes > global.bytes - table_bytes) return too_small;

  // Counted from the end, the sections are found even if the file has more levels than its size allows.
  Etc1sLayout layout{header.endpoint_count, header.selector_count};
  layout.endpoints = {global.offset + global.bytes - section_bytes, header.endpoints_bytes};
  layout.selectors = {layout.endpoints.offset + layout.endpoints.bytes, header.selectors_bytes};
  layout.slice_codes = {layout.selectors.offset + layout.selectors.bytes, header.slice_codes_bytes};
  TS_ASSIGN(layout.levels, locate_images(table.subspan(sizeof header), info.desc, index));
  return etc1s_reader(probe.take_file(), std::move(info), std::move(layout));
}

}  // namespace texstream::image::basis
