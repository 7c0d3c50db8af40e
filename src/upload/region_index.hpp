#pragma once

#include <array>
#include <cstdint>
#include <vector>

#include <texstream/texture_desc.hpp>

namespace texstream::upload {

/// Finds the regions of one image that lie near a given one, without visiting the rest.
///
/// It is a set of hashed, loose grids. A region goes into the grid whose cells are the next power of two of its size on
/// each axis, in the cell that holds its first texel. So a cell has only a few regions that do not overlap, whether
/// they are tiles, scanlines or glyphs.
class RegionIndex {
 public:
  /// The index links its entries and does not own them. An entry's region must not change while it is listed.
  struct Entry {
    Region region;
    Entry* next_in_bucket = nullptr;
  };

  /// If the heap runs out, this throws and has no effect.
  void insert(Entry& entry);
  void erase(Entry& entry);
  [[nodiscard]] bool empty() const { return grids_.empty(); }

  /// Calls visit(Entry&) once for each entry that overlaps `region`, and for a few that are only near it.
  template <class Visit>
  void for_each_near(const Region& region, Visit&& visit) const {
    for (const Grid& grid : grids_) {
      if (grid.level == region.level) grid.for_each_near(region, visit);
    }
  }

 private:
  /// A value for each of x, y and z.
  using Axes = std::array<std::uint32_t, 3>;

  /// The cells from `first` to `last`, inclusive.
  struct Cells {
    Axes first;
    Axes last;

    [[nodiscard]] std::uint64_t count() const;
    [[nodiscard]] bool contains(const Axes& cell) const;
  };

  struct Grid {
    std::uint32_t level = 0;
    /// The base-2 logarithm of a cell's size.
    Axes shift = {};
    /// The furthest that any entry has reached beyond its cell, in texels. Aligned tiles leave it at 0.
    Axes overhang = {};
    std::size_t size = 0;
    /// Their number is a power of two, and at least `size`.
    std::vector<Entry*> buckets = {};

    [[nodiscard]] Axes cell_of(const Region& region) const;
    [[nodiscard]] std::size_t bucket_of(const Axes& cell) const;
    /// The cells whose entries could overlap `region`.
    [[nodiscard]] Cells cells_near(const Region& region) const;
    void link(Entry& entry);
    void grow();

    template <class Visit>
    void for_each_near(const Region& region, Visit& visit) const {
      const auto visit_bucket = [&](Entry* entry, const Cells& cells) {
        for (; entry; entry = entry->next_in_bucket) {
          if (cells.contains(cell_of(entry->region))) visit(*entry);
        }
      };
      const Cells cells = cells_near(region);
      if (cells.count() >= buckets.size()) {
        for (Entry* first : buckets) visit_bucket(first, cells);
        return;
      }
      for (std::uint32_t z = cells.first[2]; z <= cells.last[2]; ++z) {
        for (std::uint32_t y = cells.first[1]; y <= cells.last[1]; ++y) {
          for (std::uint32_t x = cells.first[0]; x <= cells.last[0]; ++x) {
            visit_bucket(buckets[bucket_of({x, y, z})], {{x, y, z}, {x, y, z}});
          }
        }
      }
    }
  };

  [[nodiscard]] std::vector<Grid>::iterator find_grid(const Region& region);

  /// None is empty.
  std::vector<Grid> grids_;
};

}  // namespace texstream::upload
