#pragma once

#include <algorithm>
#include <cstdint>

#include "core/arithmetic.hpp"

namespace texstream::residency {

/// The free bytes between images in the allocator's blocks. The driver counts these gaps, so the budget has to.
///
/// Freeing an image often just widens a gap. If the plan followed every change, each eviction would cause the next. So
/// the plan uses an estimate, which moves only when the true figure leaves this range:
///
///   estimate - headroom/4       estimate                           estimate + headroom/2
///            |---------------------|----------------------------------------|
///             the plan is too cautious   the headroom absorbs the difference
class Fragmentation {
 public:
  struct Report {
    std::uint64_t bytes = 0;
    /// Images are being moved, so the gaps are about to shrink.
    bool is_compacting = false;
    /// The allocator had no room for an image that the plan had room for.
    bool was_full = false;
  };

  /// With `must_cover`, the headroom may absorb nothing.
  void update(const Report& report, std::uint64_t headroom, bool must_cover) {
    report_ = report;
    if (report.is_compacting) return;
    const bool has_grown = report.bytes > estimate_ + headroom / 2;
    // A small estimate also falls once it has halved, so that it can reach 0.
    const bool has_shrunk = report.bytes + std::min(headroom / 4, estimate_ / 2) < estimate_;
    if (report.was_full || must_cover) {
      estimate_ = std::max(estimate_, report.bytes);
    } else if (has_grown || has_shrunk) {
      estimate_ = minus_or_zero(report.bytes, headroom / 4);
    }
  }

  [[nodiscard]] std::uint64_t bytes() const { return report_.bytes; }
  [[nodiscard]] std::uint64_t estimate() const { return estimate_; }
  [[nodiscard]] bool is_compacting() const { return report_.is_compacting; }

 private:
  Report report_;
  std::uint64_t estimate_ = 0;
};

}  // namespace texstream::residency
