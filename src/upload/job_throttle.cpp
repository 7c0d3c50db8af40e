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

bool JobThrottle::admits(Lane lane) {
  const bool full = counted_[number(lane)] >= limit_;
  reached_limit_ = reached_limit_ || full;
  return !full;
}

Charge JobThrottle::count(Lane lane, std::uint64_t bytes) {
  counted_[number(lane)] += bytes;
  return {unstarted_[number(lane)], bytes};
}

}  // namespace texstream::upload
