#pragma once

#include <functional>
#include <mutex>

namespace texstream::gpu {

class ShutdownHook;

/// The hooks of one device. Any thread.
class ShutdownHooks {
 public:
  /// Runs each hook once, the newest first, with no lock held.
  void run_all();

 private:
  friend class ShutdownHook;

  std::mutex mutex_;
  ShutdownHook* newest_ = nullptr;
};

/// A member of whatever keeps GPU objects outside the Context. If Device::shutdown() comes before its destructor, it
/// calls `release`, which has to destroy or retire them. Any thread.
class ShutdownHook {
 public:
  ShutdownHook(ShutdownHooks& hooks, std::function<void()> release);
  ShutdownHook(const ShutdownHook&) = delete;
  ShutdownHook& operator=(const ShutdownHook&) = delete;
  ~ShutdownHook();

 private:
  friend class ShutdownHooks;

  ShutdownHooks& hooks_;
  std::function<void()> release_;
  ShutdownHook* older_ = nullptr;
};

}  // namespace texstream::gpu
