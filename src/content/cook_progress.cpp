#include "content/cook_progress.hpp"

#include <algorithm>

namespace texstream::content {

CookProgress::CookProgress(const std::vector<std::uint64_t>& costs) {
  for (const std::uint64_t cost : costs) {
    inputs_.push_back({.cost = cost});
    total_.cost += cost;
  }
}

void CookProgress::advance(std::size_t input, double share) {
  const std::scoped_lock lock(mutex_);
  Work& work = inputs_[input];
  const std::uint64_t done = std::max(work.done, static_cast<std::uint64_t>(share * static_cast<double>(work.cost)));
  total_.done += done - work.done;
  work.done = done;
}

void CookProgress::leave_out(std::size_t input) {
  const std::scoped_lock lock(mutex_);
  Work& work = inputs_[input];
  total_.cost -= work.cost - work.done;
  work.cost = work.done;
}

double CookProgress::fraction() const {
  const std::scoped_lock lock(mutex_);
  return total_.cost == 0 ? 1 : static_cast<double>(total_.done) / static_cast<double>(total_.cost);
}

}  // namespace texstream::content
