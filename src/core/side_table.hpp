#pragma once

#include <array>
#include <bitset>
#include <cstdint>
#include <memory>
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

/// Extra records for the handles of a Pool that is kept elsewhere, found by the handle's index. Records never move.
/// The generation is not checked, because the pool's owner has done that. Not thread-safe.
template <class HandleType, class T>
class SideTable {
 public:
  SideTable() = default;
  SideTable(SideTable&&) noexcept = default;
  SideTable& operator=(SideTable&& other) noexcept {
    pages_.swap(other.pages_);
    return *this;
  }
  ~SideTable() {
    for_each([](T& record) { std::destroy_at(&record); });
  }

  /// Makes sure that emplace() needs no memory of its own for this handle.
  void reserve(HandleType handle) {
    while (pages_.size() <= index_of(handle) / page_size) pages_.push_back(std::make_unique<Page>());
  }

  /// The handle must not have a record yet. If this throws, it still has none.
  template <class... Args>
  T& emplace(HandleType handle, Args&&... args) {
    reserve(handle);
    const std::uint32_t index = index_of(handle);
    Page& page = *pages_[index / page_size];
    T& record = *std::construct_at(&page.cells[index % page_size].record, std::forward<Args>(args)...);
    page.used[index % page_size] = true;
    return record;
  }

  /// The handle must have a record.
  void erase(HandleType handle) {
    std::destroy_at(&(*this)[handle]);
    pages_[index_of(handle) / page_size]->used[index_of(handle) % page_size] = false;
  }

  /// Returns null if there is no record at that index.
  [[nodiscard]] const T* at_index(std::uint32_t index) const {
    const Page* page = index / page_size < pages_.size() ? pages_[index / page_size].get() : nullptr;
    return page && page->used[index % page_size] ? &page->cells[index % page_size].record : nullptr;
  }
  [[nodiscard]] T* at_index(std::uint32_t index) { return const_cast<T*>(std::as_const(*this).at_index(index)); }
  [[nodiscard]] const T* find(HandleType handle) const { return at_index(index_of(handle)); }
  [[nodiscard]] T* find(HandleType handle) { return at_index(index_of(handle)); }

  /// The handle must have a record.
  const T& operator[](HandleType handle) const {
    return pages_[index_of(handle) / page_size]->cells[index_of(handle) % page_size].record;
  }
  T& operator[](HandleType handle) { return const_cast<T&>(std::as_const(*this)[handle]); }

  /// Calls visit(record) for each record, in order of index. `visit` may erase records.
  template <class Visit>
  void for_each(Visit&& visit) {
    for (std::uint32_t index = 0; index < pages_.size() * page_size; ++index) {
      if (T* record = at_index(index)) visit(*record);
    }
  }

 private:
  static constexpr std::uint32_t page_size = 64;

  /// Room for a record, which is constructed only while its bit in Page::used is set.
  union Cell {
    Cell() {}
    ~Cell() {}
    T record;
  };
  struct Page {
    std::bitset<page_size> used;
    std::array<Cell, page_size> cells;
  };

  std::vector<std::unique_ptr<Page>> pages_;
};

}  // namespace texstream
