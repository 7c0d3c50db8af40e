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

bool LimitTracker::note_out_of_memory(std::uint64_t available) {
  if (!probed_.on_out_of_memory(available)) return false;
  limits_.budget = std::min(limits_.budget, available);
  limits_.planned = std::min(limits_.planned, available);
  // Unlike after a cut by the host, the memory above the new budget is not there for textures to shrink in.
  limits_.ceiling = std::min(limits_.ceiling, available);
  return true;
}

void LimitTracker::update_budget(std::uint64_t used) {
  // If the memory in use already fits the previous budget, the ceiling comes down to that first.
  update_ceiling(used);
  limits_.budget = std::min({host_budget_, driver_budget_.value_or(UINT64_MAX), probed_.bytes().value_or(UINT64_MAX)});
  update_ceiling(used);
}

void LimitTracker::update_ceiling(std::uint64_t used) {
  if (used <= limits_.budget || limits_.budget > limits_.ceiling) limits_.ceiling = limits_.budget;
}

void LimitTracker::advance(std::uint64_t used) {
  constexpr std::uint32_t frames_until_accepted = 300;
  if (probed_.advance(host_budget_)) {
    update_budget(used);
    accept_rise();
  }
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
