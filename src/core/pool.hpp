#pragma once

#include <cstdint>
#include <limits>
#include <utility>
#include <vector>

#include "core/side_table.hpp"

namespace texstream {

/// Values behind generation handles, with O(1) reuse and stable addresses. Not thread-safe.
template <class HandleType, class T>
class Pool {
 public:
  /// If this throws, the pool holds what it held before.
  template <class... Args>
  HandleType emplace(Args&&... args) {
    if (free_.empty()) add_index();
    const HandleType handle = handle_at(free_.back());
    values_.emplace(handle, std::forward<Args>(args)...);
    free_.pop_back();
    ++size_;
    return handle;
  }

  /// Null if the handle is stale.
  [[nodiscard]] const T* find(HandleType handle) const {
    const bool is_current = index_of(handle) < generations_.size() && handle_at(index_of(handle)) == handle;
    return is_current ? values_.find(handle) : nullptr;
  }
  [[nodiscard]] T* find(HandleType handle) { return const_cast<T*>(std::as_const(*this).find(handle)); }

  /// Requires a live handle.
  const T& operator[](HandleType handle) const { return values_[handle]; }
  T& operator[](HandleType handle) { return values_[handle]; }

  /// Whatever lives at `index` now, or null.
  [[nodiscard]] const T* at_index(std::uint32_t index) const { return values_.at_index(index); }
  [[nodiscard]] T* at_index(std::uint32_t index) { return values_.at_index(index); }

  /// Requires a live handle. Never allocates.
  void erase(HandleType handle) {
    values_.erase(handle);
    --size_;
    // An index whose generations have run out is never used again, so no handle ever repeats.
    std::uint32_t& generation = generations_[index_of(handle)];
    if (generation == std::numeric_limits<std::uint32_t>::max()) return;
    ++generation;
    free_.push_back(index_of(handle));
  }

  /// Calls visit(handle, value) for each value. `visit` may erase.
  template <class Visit>
  void for_each(Visit&& visit) {
    for (std::uint32_t index = 0; index < generations_.size(); ++index) {
      if (T* value = at_index(index)) visit(handle_at(index), *value);
    }
  }

  [[nodiscard]] std::uint32_t size() const { return size_; }

 private:
  void add_index() {
    // The free list always has room for every index, so that erase() never allocates.
    const std::size_t count = generations_.size();
    if (free_.capacity() <= count) free_.reserve(count + count / 4 + 16);
    generations_.reserve(free_.capacity());
    generations_.push_back(1);
    free_.push_back(static_cast<std::uint32_t>(count));
  }

  [[nodiscard]] HandleType handle_at(std::uint32_t index) const {
    return HandleType::from_bits(std::uint64_t{generations_[index]} << 32U | index);
  }

  SideTable<HandleType, T> values_;
  std::vector<std::uint32_t> generations_;
  std::vector<std::uint32_t> free_;
  std::uint32_t size_ = 0;
};

}  // namespace texstream
