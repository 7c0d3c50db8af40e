#include "residency/memory_limit.hpp"

#include <algorithm>

namespace texstream::residency {

std::uint64_t MemoryLimit::budget() const {
  return asked_.follow_driver && from_driver_ ? std::min(asked_.bytes, *from_driver_) : asked_.bytes;
}

void MemoryLimit::note_use(std::uint64_t used) {
  if (used <= budget() || budget() > ceiling_) ceiling_ = budget();
}

void MemoryLimit::trust() {
  planned_ = std::max(planned_, budget());
  ceiling_ = std::max(ceiling_, planned_);
}

bool MemoryLimit::advance(std::uint64_t used) {
  constexpr std::uint32_t frames_to_trust = 300;
  const std::uint64_t now = budget();
  const std::uint64_t before = planned_;
  note_use(used);

  least_above_ = frames_above_++ == 0 ? now : std::min(least_above_, now);
  if (now <= planned_ || now - planned_ > planned_ / 8) {
    planned_ = now;
    frames_above_ = 0;
  } else if (frames_above_ == frames_to_trust) {
    planned_ = least_above_;
    frames_above_ = 0;
  }
  return planned_ != before;
}

}  // namespace texstream::residency
