// What a streamer and a back end tell each other about the memory of the images that count toward the budget.
#pragma once

#include <atomic>
#include <cstdint>
#include <optional>

namespace texstream::gpu {

struct PoolLimits {
  /// Empty blocks are kept for reuse only while the whole pool is within this. It also scales new blocks.
  std::uint64_t budget = 0;
  /// No block is allocated past this. It is above the budget while a cut is being met.
  std::uint64_t limit = UINT64_MAX;

  friend bool operator==(const PoolLimits&, const PoolLimits&) = default;
};

/// A back end without a pool of its own leaves the first four as they are.
struct MemoryReport {
  /// The size of all blocks that were taken from the driver.
  std::uint64_t pooled = 0;
  /// The free bytes in the blocks that hold images. Empty blocks do not count, since they can be freed at once.
  std::uint64_t gaps = 0;
  /// Images have been asked to move, so the gaps are about to shrink.
  bool is_compacting = false;
  /// Since the last report, an image has found no room within PoolLimits::limit.
  bool was_full = false;
  /// Set if the driver has run out of memory since the last report. It estimates what all the images can have.
  std::optional<std::uint64_t> available = std::nullopt;
  /// How much streamed images may take in all, by the driver's estimate less the host's share.
  std::optional<std::uint64_t> driver_budget = std::nullopt;
};

/// Turns a driver's failed allocations into MemoryReport::available. Any thread.
class OutOfMemoryRecord {
 public:
  /// The true limit lies between `held` and `held + refused`. Taking the middle means that the same allocation is not
  /// tried again, that a texture's next smaller level is, and that repeated failures close in on the limit.
  void note(std::uint64_t held, std::uint64_t refused) {
    const std::uint64_t estimate = held + refused / 2;
    std::uint64_t lowest = lowest_;
    while (estimate < lowest && !lowest_.compare_exchange_weak(lowest, estimate)) {
    }
  }

  /// The lowest estimate since the last call.
  [[nodiscard]] std::optional<std::uint64_t> take() {
    const std::uint64_t lowest = lowest_.exchange(none);
    return lowest == none ? std::nullopt : std::optional(lowest);
  }

 private:
  static constexpr std::uint64_t none = UINT64_MAX;
  std::atomic<std::uint64_t> lowest_ = none;
};

}  // namespace texstream::gpu
