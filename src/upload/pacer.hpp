#pragma once

#include <array>
#include <memory>

#include <texstream/units.hpp>

#include "upload/transfer.hpp"

namespace texstream::upload {

/// Keeps just enough strips waiting for workers that these never run dry. More would only tie up staging, and spread
/// the work over pages that are not mapped or cached. Under the engine's lock.
class Pacer {
 public:
  Pacer();

  /// Widens the window if the workers emptied it since the last round, and narrows it if they hardly touched it.
  void begin_round();
  /// Whether the lane may start another job in this round.
  [[nodiscard]] bool admits(Lane lane);
  /// The job drops this when it starts.
  [[nodiscard]] Charge count(Lane lane, std::uint64_t bytes);

 private:
  static constexpr std::uint64_t least_window = 4_MiB;
  static constexpr std::uint64_t greatest_window = 1_GiB;

  /// The bytes of each lane's strips that no worker has started on, and the same as this round sees them.
  std::array<std::shared_ptr<Meter>, lane_count> unstarted_;
  std::array<std::uint64_t, lane_count> counted_{};
  std::uint64_t window_ = least_window;
  bool was_full_ = false;
};

}  // namespace texstream::upload
