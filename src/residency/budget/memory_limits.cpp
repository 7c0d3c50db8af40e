#include "residency/budget/memory_limits.hpp"

#include <algorithm>
#include <utility>

namespace texstream::residency {

void LimitTracker::set_host_budget(std::uint64_t bytes, std::uint64_t used) {
  host_budget_ = bytes;
  update_budget(used);
}

void LimitTracker::set_driver_budget(std::optional<std::uint64_t> bytes, std::uint64_t used) {
  driver_budget_ = bytes;
  update_budget(used);
}

void LimitTracker::update_budget(std::uint64_t used) {
  // If the memory in use already fits the previous budget, the ceiling comes down to that first.
  update_ceiling(used);
  limits_.budget = std::min(host_budget_, driver_budget_.value_or(host_budget_));
  update_ceiling(used);
}

void LimitTracker::update_ceiling(std::uint64_t used) {
  if (used <= limits_.budget || limits_.budget > limits_.ceiling) limits_.ceiling = limits_.budget;
}

void LimitTracker::advance(std::uint64_t used) {
  constexpr std::uint32_t frames_until_accepted = 300;
  update_ceiling(used);
  const std::uint64_t budget = limits_.budget;
  lowest_above_ = frames_above_++ == 0 ? budget : std::min(lowest_above_, budget);
  frames_unchanged_ = std::exchange(last_budget_, budget) == budget ? frames_unchanged_ + 1 : 1;
  const bool is_small_rise = budget > limits_.planned && budget - limits_.planned <= limits_.planned / 8;
  if (!is_small_rise || frames_unchanged_ >= frames_until_accepted) {
    limits_.planned = budget;
    frames_above_ = 0;
  } else if (frames_above_ == frames_until_accepted) {
    limits_.planned = lowest_above_;
    frames_above_ = 0;
  }
}

void LimitTracker::accept_rise() { limits_.planned = std::max(limits_.planned, limits_.budget); }

}  // namespace texstream::residency
