#pragma once

#include <condition_variable>
#include <functional>
#include <memory>
#include <mutex>
#include <utility>
#include <vector>

namespace texstream {

/// A mutex with a list of things to do once it is released. Whatever reaches the host's code (callbacks, logging, job
/// submission, destructors) is deferred, so the host may always call back in.
class Monitor {
 public:
  class Lock {
   public:
    explicit Lock(Monitor& monitor) : monitor_(monitor), lock_(monitor.mutex_) {}
    Lock(const Lock&) = delete;
    Lock& operator=(const Lock&) = delete;
    ~Lock() {
      const std::vector<std::function<void()>> actions = std::exchange(monitor_.deferred_, {});
      lock_.unlock();
      for (const auto& action : actions) action();
    }

    /// Releases the lock until `ready` holds. Nothing may have been deferred yet.
    template <class Predicate>
    void wait(std::condition_variable& signal, Predicate ready) {
      signal.wait(lock_, ready);
    }

   private:
    Monitor& monitor_;
    std::unique_lock<std::mutex> lock_;
  };

  /// Requires the lock. `action` runs on this thread, in order, after the lock is released.
  void defer(std::function<void()> action) { deferred_.push_back(std::move(action)); }

  /// Requires the lock. Lets go of `object` after the lock is released.
  void drop_later(std::shared_ptr<const void> object) {
    if (object) defer([held = std::move(object)]() mutable { held.reset(); });
  }

 private:
  std::mutex mutex_;
  std::vector<std::function<void()>> deferred_;
};

}  // namespace texstream
