#pragma once

#include <algorithm>
#include <cstddef>
#include <vector>

namespace texstream {

/// Makes room ahead of a step that must not fail for lack of memory. Unlike std::vector::reserve(), it grows
/// geometrically, so it can be called before every insertion.
template <class T>
void reserve_at_least(std::vector<T>& items, std::size_t capacity) {
  if (capacity > items.capacity()) items.reserve(std::max(capacity, 2 * items.capacity()));
}

}  // namespace texstream
