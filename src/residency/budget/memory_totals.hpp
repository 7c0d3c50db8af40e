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

  /// Replaces one image's part of the sums.
  void replace(const MemoryTotals& before, const MemoryTotals& after) {
    settled += after.settled - before.settled;
    pinned += after.pinned - before.pinned;
    pending += after.pending - before.pending;
    full += after.full - before.full;
  }
};

}  // namespace texstream::residency
