#include "residency/budget/probed_limit.hpp"

#include <algorithm>
#include <utility>

namespace texstream::residency {

bool ProbedLimit::on_out_of_memory(std::uint64_t available) {
  if (std::exchange(remembered_for_, 4 * shortest_wait) == 0 && !bytes_) return false;
  const bool is_new_shortage = since_failure_ > 2 * longest_wait;
  if (step_ != 0) wait_ = is_new_shortage ? shortest_wait : std::min(2 * wait_, longest_wait);
  bytes_ = std::min(available, bytes_.value_or(available));
  step_ = since_failure_ = 0;
  next_rise_ = wait_;
  return true;
}

bool ProbedLimit::advance(std::uint64_t budget) {
  constexpr std::uint64_t smallest_step = std::uint64_t{256} * 1024;
  if (remembered_for_ != 0) --remembered_for_;
  if (++since_failure_ < next_rise_ || !bytes_) return false;
  next_rise_ += shortest_wait;
  step_ = step_ == 0 ? std::max(*bytes_ / 16, smallest_step) : 2 * std::min(step_, UINT64_MAX / 2);
  if (*bytes_ >= budget || step_ >= budget - *bytes_) {
    bytes_.reset();
  } else {
    *bytes_ += step_;
  }
  return true;
}

}  // namespace texstream::residency
