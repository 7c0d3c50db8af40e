#pragma once

#include <array>
#include <cstdint>
#include <optional>

namespace texstream {

/// A record's place in at most one of a set of IndexLists.
struct IndexLinks {
  static constexpr std::uint32_t unlisted = UINT32_MAX;

  std::uint32_t previous = unlisted;
  std::uint32_t next = unlisted;

  [[nodiscard]] bool is_listed() const { return next != unlisted; }
};

/// First-in first-out lists of records that are known by their index, one list for each value of `List` below
/// `List::count`. They cost a record 8 bytes where an IntrusiveList takes 24. `Owner::links(index)` gives a record's
/// IndexLinks. Everything is O(1) and allocates nothing.
template <class Owner, class List>
class IndexLists {
 public:
  explicit IndexLists(Owner& owner) : owner_(owner) {
    for (std::uint32_t list = 0; list < count; ++list) heads_[list] = {first_head + list, first_head + list};
  }

  [[nodiscard]] std::optional<std::uint32_t> front(List list) const {
    const std::uint32_t first = heads_[static_cast<std::uint32_t>(list)].next;
    return first < first_head ? std::optional(first) : std::nullopt;
  }

  /// Takes the record from whichever list holds it.
  void push_back(List list, std::uint32_t index) {
    unlist(index);
    const std::uint32_t head = first_head + static_cast<std::uint32_t>(list);
    const std::uint32_t last = links(head).previous;
    links(index) = {last, head};
    links(last).next = links(head).previous = index;
  }

  void unlist(std::uint32_t index) {
    IndexLinks& own = links(index);
    if (!own.is_listed()) return;
    links(own.previous).next = own.next;
    links(own.next).previous = own.previous;
    own = {};
  }

 private:
  static constexpr auto count = static_cast<std::uint32_t>(List::count);
  /// Each list is a ring through its head, and the heads have the indices from here on.
  static constexpr std::uint32_t first_head = IndexLinks::unlisted - count;

  IndexLinks& links(std::uint32_t index) {
    return index < first_head ? owner_.links(index) : heads_[index - first_head];
  }

  Owner& owner_;
  std::array<IndexLinks, count> heads_;
};

}  // namespace texstream
