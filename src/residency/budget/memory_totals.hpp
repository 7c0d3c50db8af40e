#pragma once

#include <cstdint>

namespace texstream::residency {

/// Bytes of GPU memory, for one streamed image or summed over all of them.
struct MemoryTotals {
  /// What is left once the loads under way have finished and the images that they replace have been freed.
  std::uint64_t settled = 0;
  /// What pinned images want.
  std::uint64_t pinned = 0;
  /// What has been granted and is still to be loaded.
  std::uint64_t pending = 0;
  /// What it would take to have every level resident.
  std::uint64_t full = 0;

  void add(const MemoryTotals& part) {
    *this = {settled + part.settled, pinned + part.pinned, pending + part.pending, full + part.full};
  }
  void remove(const MemoryTotals& part) {
    *this = {settled - part.settled, pinned - part.pinned, pending - part.pending, full - part.full};
  }
};

}  // namespace texstream::residency
