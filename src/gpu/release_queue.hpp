#pragma once

#include <deque>
#include <memory>
#include <mutex>
#include <vector>

#include "gpu/resource.hpp"
#include "gpu/serial.hpp"

namespace texstream::gpu {

using Resources = std::vector<std::unique_ptr<Resource>>;

/// Keeps GPU objects alive until the last frame that could use them has completed. Any thread.
class ReleaseQueue {
 public:
  void push(std::unique_ptr<Resource> resource, Serial last_use);

  /// Appends what is safe to destroy. The caller chooses the thread, since destroying can block.
  void take_expired(Serial completed, Resources& expired);

 private:
  struct Retired {
    Serial last_use;
    std::unique_ptr<Resource> resource;
  };

  std::mutex mutex_;
  /// In order of last use.
  std::deque<Retired> retired_;
};

}  // namespace texstream::gpu
