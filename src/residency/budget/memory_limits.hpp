#pragma once

#include <cstdint>
#include <optional>

#include "residency/budget/probed_limit.hpp"

namespace texstream::residency {

/// The limits of the memory budget, in bytes. Most of the time the last three are equal.
///
///   0                                        steady       planned       budget       ceiling
///   |------------------------------------------|-------------|------------|-------------|
///    textures, once no image is changing size     headroom     a recent     a recent
///                                                              small rise   cut
struct MemoryLimits {
  /// The budget without its jitter. It follows a cut at once, but a small rise only after that has lasted.
  std::uint64_t planned = 0;
  /// What the host and the driver allow now. No image is made past it, except to shrink another.
  std::uint64_t budget = 0;
  /// No image at all is made past this. After a cut it stays at the old budget until the new one has been met,
  /// because shrinking a texture needs a second image for a moment.
  std::uint64_t ceiling = 0;

  /// Kept free for the second image of textures that are changing size. Only mip tails may use it for good, since
  /// they never shrink.
  [[nodiscard]] std::uint64_t headroom() const { return planned / 16; }
  [[nodiscard]] std::uint64_t steady() const { return planned - headroom(); }
};

/// Derives the MemoryLimits from the budgets that the host and the driver give over time. `used` is always the memory
/// in use at that moment, with the gaps between images.
class LimitTracker {
 public:
  explicit LimitTracker(std::uint64_t host_budget)
      : host_budget_(host_budget), limits_{host_budget, host_budget, host_budget} {}

  void set_host_budget(std::uint64_t bytes, std::uint64_t used);
  /// Without a value, the host's budget alone counts.
  void set_driver_budget(std::optional<std::uint64_t> bytes, std::uint64_t used);
  /// Lowers the budget to what the driver turned out to have, until probing finds more. Returns false if it
  /// ignores the failure.
  bool note_out_of_memory(std::uint64_t available);
  /// Moves the planned limit toward the budget. Call it once in each frame.
  void advance(std::uint64_t used);
  /// Plans with a risen budget now, however small or recent the rise is.
  void accept_rise();

  [[nodiscard]] const MemoryLimits& limits() const { return limits_; }
  [[nodiscard]] std::uint64_t host_budget() const { return host_budget_; }

 private:
  void update_budget(std::uint64_t used);
  void update_ceiling(std::uint64_t used);

  std::uint64_t host_budget_;
  std::optional<std::uint64_t> driver_budget_;
  ProbedLimit probed_;
  MemoryLimits limits_;
  /// For how many frames the budget has been above the planned limit, and its lowest value in that time.
  std::uint32_t frames_above_ = 0;
  std::uint64_t lowest_above_ = 0;
  /// The last frame's budget, and for how many frames it has had that value.
  std::uint64_t last_budget_ = 0;
  std::uint64_t frames_unchanged_ = 0;
};

}  // namespace texstream::residency
