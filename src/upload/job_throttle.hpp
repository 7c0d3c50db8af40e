#pragma once

#include <array>
#include <memory>

#include <texstream/units.hpp>

#include "core/meter.hpp"
#include "upload/priority_tier.hpp"

namespace texstream::upload {

/// Limits the bytes of the jobs that have been submitted and that no worker has started yet. The limit adapts, so that
/// the workers just avoid running out of work. A longer backlog would only tie up staging, and spread the copies over
/// pages that are not mapped or cached. Requires the engine's lock.
class JobThrottle {
 public:
  JobThrottle();

  /// Call this before each round of scheduling. If the last round reached the limit, this raises the limit if the
  /// workers have started every job since, and lowers it if they have started few.
  void begin_round();
  /// True if the tier may submit another job in this round.
  [[nodiscard]] bool admits(PriorityTier tier);
  /// Counts a new job. The job must drop the charge when it starts.
  [[nodiscard]] Charge count(PriorityTier tier, std::uint64_t bytes);

 private:
  static constexpr std::uint64_t lowest_limit = 4_MiB;
  static constexpr std::uint64_t highest_limit = 1_GiB;

  /// The bytes of each tier's unstarted jobs. Workers lower these at any time.
  std::array<std::shared_ptr<Meter>, tier_count> unstarted_;
  /// The same as of begin_round(), plus what this round has submitted.
  std::array<std::uint64_t, tier_count> counted_{};
  /// The limit for each tier.
  std::uint64_t limit_ = lowest_limit;
  bool reached_limit_ = false;
};

}  // namespace texstream::upload
