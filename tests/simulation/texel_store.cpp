#include "simulation/texel_store.hpp"

#include <algorithm>
#include <cstring>

#include "core/arithmetic.hpp"
#include "simulation/chance.hpp"

namespace texstream::sim {
namespace {

Extent in_blocks(Format format, Extent texels) {
  const FormatInfo& info = format_info(format);
  return {static_cast<std::uint32_t>(divide_up(texels.width, info.block_width)),
          static_cast<std::uint32_t>(divide_up(texels.height, info.block_height)), texels.depth};
}

// Only d24_unorm_s8_uint is simulated: stencil is a texel's first byte, and depth the other three.
void write_row(std::byte* to, const std::byte* from, std::size_t blocks, const FormatInfo& format, Aspect aspect) {
  if (aspect == format.aspect) {
    std::memcpy(to, from, blocks * format.block_bytes);
    return;
  }
  for (std::size_t i = 0; i < blocks; ++i) {
    if (aspect == Aspect::stencil) to[4 * i] = from[i];
    if (aspect == Aspect::depth) std::memcpy(to + 4 * i + 1, from + 4 * i, 3);
  }
}

}  // namespace

TexelStore::TexelStore(const TextureDesc& desc) : desc_(desc), levels_(desc.levels) {
  for (std::uint32_t level = 0; level < desc.levels; ++level) {
    levels_[level].bytes.resize(level_bytes(desc, level), std::byte{0xCD});
    levels_[level].written.resize(levels_[level].bytes.size() / format_info(desc.format).block_bytes);
    unwritten_ += levels_[level].written.size();
  }
}

void TexelStore::mark_written(Level& level, std::size_t first, std::size_t count) {
  const auto begin = level.written.begin() + static_cast<std::ptrdiff_t>(first);
  const auto end = begin + static_cast<std::ptrdiff_t>(count);
  if (is_complete()) return;
  unwritten_ -= static_cast<std::uint64_t>(std::count(begin, end, false));
  std::fill(begin, end, true);
}

void TexelStore::write(const Region& region, Aspect aspect, std::span<const std::byte> source,
                       std::uint64_t row_pitch) {
  const FormatInfo& format = format_info(desc_.format);
  const Extent whole = in_blocks(desc_.format, level_region(desc_, region.level).extent);
  const Extent size = in_blocks(desc_.format, region.extent);
  Level& level = levels_[region.level];
  for (std::size_t row = 0; row < std::size_t{size.height} * size.depth; ++row) {
    const std::size_t y = region.offset.y / format.block_height + row % size.height;
    const std::size_t first =
        ((region.offset.z + row / size.height) * whole.height + y) * whole.width + region.offset.x / format.block_width;
    write_row(&level.bytes[first * format.block_bytes], &source[row * row_pitch], size.width, format, aspect);
    mark_written(level, first, size.width);
  }
}

void TexelStore::copy_level(std::uint32_t level, const TexelStore& from, std::uint32_t from_level) {
  require(level < desc_.levels && from_level < from.desc_.levels && desc_.format == from.desc_.format &&
              level_region(desc_, level).extent == level_region(from.desc_, from_level).extent,
          "a level is copied to one of another size or format");
  require(from.is_complete(), "a level is copied before it was written");
  levels_[level].bytes = from.levels_[from_level].bytes;
  mark_written(levels_[level], 0, levels_[level].written.size());
}

void TexelStore::clear() {
  for (Level& level : levels_) {
    std::ranges::fill(level.bytes, std::byte{0});
    mark_written(level, 0, level.written.size());
  }
}

std::uint32_t source_block_bytes(Format format, Aspect aspect) {
  return aspect == Aspect::stencil ? 1 : format_info(format).block_bytes;
}

std::uint64_t source_bytes(const gpu::Write& write) {
  const Format format = write.image->desc().format;
  const Extent size = in_blocks(format, write.region.extent);
  return write.row_pitch * (std::uint64_t{size.height} * size.depth - 1) +
         std::uint64_t{size.width} * source_block_bytes(format, write.aspect);
}

void check_copy_rules(const gpu::Write& write) {
  const TextureDesc& desc = write.image->desc();
  const FormatInfo& format = format_info(desc.format);
  const auto [level, offset, extent] = write.region;
  require(level < desc.levels, "a copy goes to a level that does not exist");
  const Extent whole = level_region(desc, level).extent;
  const auto fits = [](std::uint32_t start, std::uint32_t size, std::uint32_t block, std::uint32_t edge) {
    return size != 0 && start + size <= edge && start % block == 0 && (size % block == 0 || start + size == edge);
  };
  require(fits(offset.x, extent.width, format.block_width, whole.width) &&
              fits(offset.y, extent.height, format.block_height, whole.height) &&
              fits(offset.z, extent.depth, 1, whole.depth),
          "a copy's extent is empty, off its blocks or out of bounds");
  const std::uint32_t block = source_block_bytes(desc.format, write.aspect);
  require(write.row_pitch % block == 0 && write.row_pitch / block >= divide_up(extent.width, format.block_width),
          "a copy's row pitch is too short, or not whole blocks");
  if (const auto* staged = std::get_if<gpu::StagedBytes>(&write.source)) {
    require(staged->offset % block == 0 && (write.aspect == Aspect::color || staged->offset % 4 == 0),
            "a copy's offset is misaligned");
    require(staged->offset + source_bytes(write) <= staged->staging->bytes().size(), "a copy reads past its staging");
  }
}

}  // namespace texstream::sim
