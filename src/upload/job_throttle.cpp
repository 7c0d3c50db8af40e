#include "upload/job_throttle.hpp"

#include <algorithm>
#include <numeric>
#include <utility>

namespace texstream::upload {

JobThrottle::JobThrottle() {
  std::ranges::generate(unstarted_, [] { return std::make_shared<Meter>(); });
}

void JobThrottle::begin_round() {
  std::ranges::transform(unstarted_, counted_.begin(), &Meter::used);
  if (!std::exchange(reached_limit_, false)) return;
  const std::uint64_t left = std::reduce(counted_.begin(), counted_.end());
  if (left == 0) limit_ = std::min(limit_ * 2, highest_limit);
  if (left > limit_ / 2) limit_ = std::max(limit_ - limit_ / 8, lowest_limit);
}

bool JobThrottle::admits(PriorityTier tier) {
  const bool full = counted_[number(tier)] >= limit_;
  reached_limit_ = reached_limit_ || full;
  return !full;
}

Charge JobThrottle::count(PriorityTier tier, std::uint64_t bytes) {
  counted_[number(tier)] += bytes;
  return {unstarted_[number(tier)], bytes};
}

}  // namespace texstream::upload
