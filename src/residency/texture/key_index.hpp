#pragma once

#include <cstdint>
#include <utility>
#include <vector>

#include <texstream/key.hpp>

namespace texstream::residency {

/// A hash table that finds records by their key. It holds only their indices, in four bytes each, where a node of
/// std::unordered_multimap takes sixty. Several records may have one key. Collisions go to the next free cell.
///
/// `key_at(index)` has to give the key of every record that is in the table.
template <class KeyAt>
class KeyIndex {
 public:
  explicit KeyIndex(KeyAt key_at) : key_at_(key_at) {}

  /// Calls visit(index) for each record that has `key`.
  template <class Visit>
  void for_each(Key key, Visit&& visit) const {
    for (std::size_t cell = home_of(key); cells_[cell] != empty; cell = after(cell)) {
      if (key_at_(cells_[cell]) == key) visit(cells_[cell]);
    }
  }

  /// After this, the next insert() needs no memory.
  void reserve_one() {
    if (2 * (size_ + 1) <= cells_.size()) return;
    std::vector<std::uint32_t> old(2 * cells_.size(), empty);
    old.swap(cells_);
    size_ = 0;
    for (const std::uint32_t index : old) {
      if (index != empty) insert(index);
    }
  }

  void insert(std::uint32_t index) {
    std::size_t cell = home_of(key_at_(index));
    while (cells_[cell] != empty) cell = after(cell);
    cells_[cell] = index;
    ++size_;
  }

  void erase(std::uint32_t index) {
    std::size_t cell = home_of(key_at_(index));
    while (cells_[cell] != index) cell = after(cell);
    cells_[cell] = empty;
    --size_;
    // A search ends at an empty cell, so the records behind this one have to be placed again.
    for (cell = after(cell); cells_[cell] != empty; cell = after(cell)) {
      --size_;
      insert(std::exchange(cells_[cell], empty));
    }
  }

 private:
  static constexpr std::uint32_t empty = UINT32_MAX;

  // Sources number their textures in order, and the multiplication scatters such numbers evenly.
  [[nodiscard]] std::size_t home_of(Key key) const {
    const std::uint64_t scattered = std::uint64_t{std::hash<Key>{}(key)} * 0x9E3779B97F4A7C15U;
    return static_cast<std::size_t>((scattered >> 32U) * cells_.size() >> 32U);
  }
  [[nodiscard]] std::size_t after(std::size_t cell) const { return (cell + 1) & (cells_.size() - 1); }

  KeyAt key_at_;
  /// Their number is a power of two, and at least half of them are empty.
  std::vector<std::uint32_t> cells_ = std::vector<std::uint32_t>(16, empty);
  std::size_t size_ = 0;
};

}  // namespace texstream::residency
