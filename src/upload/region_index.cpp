#include "upload/region_index.hpp"

#include <algorithm>
#include <bit>
#include <utility>

namespace texstream::upload {
namespace {

std::array<std::uint32_t, 3> start_of(const Region& region) {
  return {region.offset.x, region.offset.y, region.offset.z};
}

std::array<std::uint32_t, 3> end_of(const Region& region) {
  const auto& [level, offset, extent] = region;
  return {offset.x + extent.width, offset.y + extent.height, offset.z + extent.depth};
}

std::array<std::uint32_t, 3> cell_shift_for(const Extent& extent) {
  const auto shift = [](std::uint32_t size) { return static_cast<std::uint32_t>(std::bit_width(size - 1)); };
  return {shift(extent.width), shift(extent.height), shift(extent.depth)};
}

}  // namespace

void RegionIndex::insert(Entry& entry) {
  auto grid = find_grid(entry.region);
  if (grid == grids_.end()) {
    grid = grids_.insert(
        grid,
        {.level = entry.region.level, .shift = cell_shift_for(entry.region.extent), .buckets = std::vector<Entry*>(4)});
  }
  if (grid->size == grid->buckets.size()) grid->grow();
  grid->link(entry);
  ++grid->size;
  const Axes cell = grid->cell_of(entry.region);
  for (std::size_t i = 0; i < cell.size(); ++i) {
    const std::uint32_t end = end_of(entry.region)[i];
    grid->overhang[i] = std::max(grid->overhang[i], end - std::min(end, (cell[i] + 1) << grid->shift[i]));
  }
}

void RegionIndex::erase(Entry& entry) {
  const auto grid = find_grid(entry.region);
  Entry** link = &grid->buckets[grid->bucket_of(grid->cell_of(entry.region))];
  while (*link != &entry) link = &(*link)->next_in_bucket;
  *link = entry.next_in_bucket;
  if (--grid->size == 0) grids_.erase(grid);
}

std::vector<RegionIndex::Grid>::iterator RegionIndex::find_grid(const Region& region) {
  const Axes shift = cell_shift_for(region.extent);
  return std::ranges::find_if(grids_,
                              [&](const Grid& grid) { return grid.level == region.level && grid.shift == shift; });
}

std::uint64_t RegionIndex::Cells::count() const {
  return std::uint64_t{last[0] - first[0] + 1} * (last[1] - first[1] + 1) * (last[2] - first[2] + 1);
}

bool RegionIndex::Cells::contains(const Axes& cell) const {
  const auto spans = [&](std::size_t i) { return first[i] <= cell[i] && cell[i] <= last[i]; };
  return spans(0) && spans(1) && spans(2);
}

RegionIndex::Axes RegionIndex::Grid::cell_of(const Region& region) const {
  return {region.offset.x >> shift[0], region.offset.y >> shift[1], region.offset.z >> shift[2]};
}

// This is multiplicative hashing, which takes the top bits of the product.
std::size_t RegionIndex::Grid::bucket_of(const Axes& cell) const {
  const std::uint64_t hash =
      cell[0] * 0x9E3779B97F4A7C15ULL + cell[1] * 0xC2B2AE3D27D4EB4FULL + cell[2] * 0xD6E8FEB86659FD93ULL;
  return static_cast<std::size_t>(hash >> (64 - std::countr_zero(buckets.size())));
}

RegionIndex::Cells RegionIndex::Grid::cells_near(const Region& region) const {
  Cells cells{start_of(region), end_of(region)};
  for (std::size_t i = 0; i < shift.size(); ++i) {
    cells.first[i] = (cells.first[i] - std::min(cells.first[i], overhang[i])) >> shift[i];
    cells.last[i] = (cells.last[i] - 1) >> shift[i];
  }
  return cells;
}

void RegionIndex::Grid::link(Entry& entry) {
  entry.next_in_bucket = std::exchange(buckets[bucket_of(cell_of(entry.region))], &entry);
}

void RegionIndex::Grid::grow() {
  for (Entry* entry : std::exchange(buckets, std::vector<Entry*>(4 * buckets.size()))) {
    while (entry) link(*std::exchange(entry, entry->next_in_bucket));
  }
}

}  // namespace texstream::upload
