#include "gpu/release_queue.hpp"

#include <algorithm>

namespace texstream::gpu {

void ReleaseQueue::push(std::unique_ptr<Resource> resource, Serial last_use) {
  const std::scoped_lock lock(mutex_);
  const auto place = std::ranges::upper_bound(retired_, last_use, {}, &Retired::last_use);
  retired_.insert(place, {last_use, std::move(resource)});
}

void ReleaseQueue::take_expired(Serial completed, Resources& expired) {
  const std::scoped_lock lock(mutex_);
  for (; !retired_.empty() && retired_.front().last_use <= completed; retired_.pop_front()) {
    expired.push_back(std::move(retired_.front().resource));
  }
}

}  // namespace texstream::gpu
