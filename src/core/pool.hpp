#pragma once

#include <cstdint>
#include <deque>
#include <limits>
#include <optional>
#include <utility>
#include <vector>

#include <texstream/handle.hpp>

namespace texstream {

template <class Tag>
constexpr std::uint32_t index_of(Handle<Tag> handle) {
  return static_cast<std::uint32_t>(handle.bits());
}

template <class Tag>
constexpr std::uint32_t generation_of(Handle<Tag> handle) {
  return static_cast<std::uint32_t>(handle.bits() >> 32U);
}

/// Values behind generation handles, with O(1) reuse and stable addresses. Not thread-safe.
template <class HandleType, class T>
class Pool {
 public:
  /// If this throws, the pool holds what it held before.
  template <class... Args>
  HandleType emplace(Args&&... args) {
    if (free_.empty()) add_cell();
    const std::uint32_t index = free_.back();
    cells_[index].value.emplace(std::forward<Args>(args)...);
    free_.pop_back();
    ++size_;
    return handle_at(index);
  }

  /// Null if the handle is stale.
  [[nodiscard]] const T* find(HandleType handle) const {
    if (index_of(handle) >= cells_.size()) return nullptr;
    const Cell& cell = cells_[index_of(handle)];
    return cell.generation == generation_of(handle) && cell.value ? &*cell.value : nullptr;
  }
  [[nodiscard]] T* find(HandleType handle) { return const_cast<T*>(std::as_const(*this).find(handle)); }

  /// Whatever lives at `index` now, or null.
  [[nodiscard]] T* at_index(std::uint32_t index) { return cells_[index].value ? &*cells_[index].value : nullptr; }

  /// Requires a live handle. Never allocates.
  void erase(HandleType handle) {
    Cell& cell = cells_[index_of(handle)];
    cell.value.reset();
    --size_;
    // A cell whose generations have run out is never used again, so no handle ever repeats.
    if (cell.generation == std::numeric_limits<std::uint32_t>::max()) return;
    ++cell.generation;
    free_.push_back(index_of(handle));
  }

  /// Calls visit(handle, value) for each value. `visit` may erase.
  template <class Visit>
  void for_each(Visit&& visit) {
    for (std::uint32_t index = 0; index < cells_.size(); ++index) {
      if (T* value = at_index(index)) visit(handle_at(index), *value);
    }
  }

  [[nodiscard]] std::uint32_t size() const { return size_; }

 private:
  struct Cell {
    std::uint32_t generation = 1;
    std::optional<T> value;
  };

  void add_cell() {
    // The free list always has room for every cell, so that erase() never allocates.
    if (free_.capacity() <= cells_.size()) free_.reserve(cells_.size() + cells_.size() / 2 + 16);
    cells_.emplace_back();
    free_.push_back(static_cast<std::uint32_t>(cells_.size() - 1));
  }

  [[nodiscard]] HandleType handle_at(std::uint32_t index) const {
    return HandleType::from_bits(std::uint64_t{cells_[index].generation} << 32U | index);
  }

  std::deque<Cell> cells_;
  std::vector<std::uint32_t> free_;
  std::uint32_t size_ = 0;
};

}  // namespace texstream
