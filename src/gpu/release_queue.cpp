#include "gpu/release_queue.hpp"

#include <utility>

namespace texstream::gpu {

Resources::Resources(Resources&& other) noexcept
    : first_(std::move(other.first_)), last_(std::exchange(other.last_, nullptr)) {}

void Resources::push_back(std::unique_ptr<Resource> resource) noexcept {
  std::unique_ptr<Resource>& link = last_ ? last_->next_ : first_;
  last_ = resource.get();
  link = std::move(resource);
}

std::unique_ptr<Resource> Resources::pop_front() noexcept {
  std::unique_ptr<Resource> resource = std::move(first_);
  first_ = std::move(resource->next_);
  if (!first_) last_ = nullptr;
  return resource;
}

// This is a loop, because letting each resource destroy the next would overflow the stack on a long list.
void Resources::clear() noexcept {
  while (!empty()) pop_front();
}

void ReleaseQueue::push(std::unique_ptr<Resource> resource, Serial last_use) noexcept {
  if (!resource) return;
  resource->last_use_ = last_use;
  const std::scoped_lock lock(mutex_);
  retired_.push_back(std::move(resource));
}

void ReleaseQueue::take_expired(Serial completed, Resources& expired) noexcept {
  const std::scoped_lock lock(mutex_);
  while (!retired_.empty() && retired_.front().last_use_ <= completed) expired.push_back(retired_.pop_front());
}

}  // namespace texstream::gpu
