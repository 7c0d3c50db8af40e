#pragma once

#include <memory>
#include <mutex>

#include "gpu/resource.hpp"
#include "gpu/serial.hpp"

namespace texstream::gpu {

/// Owns a list of resources, and destroys them in order. Each resource carries its own link, so nothing here allocates.
class Resources {
 public:
  Resources() = default;
  Resources(Resources&& other) noexcept;
  Resources& operator=(Resources&&) = delete;
  ~Resources() { clear(); }

  [[nodiscard]] bool empty() const { return !first_; }
  [[nodiscard]] const Resource& front() const { return *first_; }
  void push_back(std::unique_ptr<Resource> resource) noexcept;
  std::unique_ptr<Resource> pop_front() noexcept;
  void clear() noexcept;

 private:
  std::unique_ptr<Resource> first_;
  Resource* last_ = nullptr;
};

/// Keeps GPU objects alive until the last frame that could use them has completed. It cannot fail, even on a full heap,
/// because the only alternative to keeping an object would be to destroy it while the GPU reads it. Any thread.
class ReleaseQueue {
 public:
  /// Resources leave in the order that they came, so `last_use` should not decrease from call to call. If it does, the
  /// resource is only kept for longer than it need be. A null resource is ignored.
  void push(std::unique_ptr<Resource> resource, Serial last_use) noexcept;

  /// Appends what is safe to destroy. The caller chooses the thread, since destroying can block.
  void take_expired(Serial completed, Resources& expired) noexcept;

 private:
  std::mutex mutex_;
  Resources retired_;
};

}  // namespace texstream::gpu
