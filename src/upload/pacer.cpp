#include "upload/pacer.hpp"

#include <algorithm>
#include <numeric>

namespace texstream::upload {

Pacer::Pacer() {
  std::ranges::generate(unstarted_, [] { return std::make_shared<Meter>(); });
}

void Pacer::begin_round() {
  std::ranges::transform(unstarted_, counted_.begin(), &Meter::used);
  if (!std::exchange(was_full_, false)) return;
  const std::uint64_t left = std::reduce(counted_.begin(), counted_.end());
  if (left == 0) window_ = std::min(window_ * 2, greatest_window);
  if (left > window_ / 2) window_ = std::max(window_ - window_ / 8, least_window);
}

bool Pacer::admits(Lane lane) {
  const bool full = counted_[number(lane)] >= window_;
  was_full_ = was_full_ || full;
  return !full;
}

Charge Pacer::count(Lane lane, std::uint64_t bytes) {
  counted_[number(lane)] += bytes;
  return {unstarted_[number(lane)], bytes};
}

}  // namespace texstream::upload
