#pragma once

#include <atomic>
#include <chrono>
#include <concepts>
#include <condition_variable>
#include <memory>
#include <mutex>
#include <utility>

#include "core/error.hpp"

namespace texstream {

/// Something to do once a Monitor's lock is released. It carries its own link, so deferring it cannot fail. An action
/// must not be deferred again before it has run.
class DeferredAction {
 public:
  DeferredAction() = default;
  DeferredAction(const DeferredAction&) = delete;
  DeferredAction& operator=(const DeferredAction&) = delete;
  virtual ~DeferredAction() = default;

  /// Called with no lock held, on the thread that deferred it. Must not throw.
  virtual void run() = 0;

 private:
  friend class Monitor;

  std::shared_ptr<DeferredAction> next_;
};

/// A mutex with a list of actions to run once it is released. Everything that reaches the host's code (callbacks,
/// logging, job submission, destructors) is deferred this way, so the host can call back into the library without a
/// deadlock.
class Monitor {
 public:
  /// Holds the mutex. Its destructor releases the mutex, and then runs the deferred actions in order.
  class Lock {
   public:
    explicit Lock(Monitor& monitor) : monitor_(monitor), lock_(monitor.lock(), std::adopt_lock) {}
    Lock(const Lock&) = delete;
    Lock& operator=(const Lock&) = delete;
    ~Lock() {
      std::shared_ptr<DeferredAction> action = std::move(monitor_.first_);
      monitor_.last_ = nullptr;
      lock_.unlock();
      for (; action; action = std::exchange(action->next_, nullptr)) action->run();
    }

    /// Releases the mutex until `ready` returns true. Call it before deferring anything, because the next thread to
    /// take the lock would run those actions.
    template <class Predicate>
    void wait(std::condition_variable& signal, Predicate ready) {
      signal.wait(lock_, ready);
    }

   private:
    Monitor& monitor_;
    std::unique_lock<std::mutex> lock_;
  };

  /// Releases the mutex that this thread holds, for as long as it lives. Put it around a call to the driver. Other
  /// threads may change anything meanwhile. What this thread has deferred so far waits for the end of its Lock.
  class Unlocked {
   public:
    explicit Unlocked(Monitor& monitor)
        : monitor_(monitor), first_(std::move(monitor.first_)), last_(std::exchange(monitor.last_, nullptr)) {
      monitor_.mutex_.unlock();
    }
    Unlocked(const Unlocked&) = delete;
    Unlocked& operator=(const Unlocked&) = delete;
    ~Unlocked() {
      monitor_.lock();
      monitor_.first_ = std::move(first_);
      monitor_.last_ = last_;
    }

   private:
    Monitor& monitor_;
    std::shared_ptr<DeferredAction> first_;
    DeferredAction* last_;
  };

  // These require the lock.

  /// Runs `action` on this thread after the lock is released.
  void defer(std::shared_ptr<DeferredAction> action) noexcept {
    std::shared_ptr<DeferredAction>& link = last_ ? last_->next_ : first_;
    last_ = action.get();
    link = std::move(action);
  }

  /// The same for a function. This allocates, so it may throw. If the function itself runs out of memory, the rest of
  /// it is skipped.
  template <std::invocable Function>
  void defer(Function function) {
    defer(std::make_shared<Call<Function>>(std::move(function)));
  }

  /// Keeps `object` alive until the lock is released, so that its destructor does not run under the lock.
  void drop_later(std::shared_ptr<const void> object) {
    if (object) defer([held = std::move(object)] {});
  }

 private:
  template <class Function>
  class Call final : public DeferredAction {
   public:
    explicit Call(Function function) : function_(std::move(function)) {}
    void run() override { had_memory_for(function_); }

   private:
    Function function_;
  };

  std::mutex& lock() {
    if (!try_lock() && !spin_to_lock()) sleep_to_lock();
    return mutex_;
  }

  bool try_lock() { return !has_sleeper_.load(std::memory_order_relaxed) && mutex_.try_lock(); }

  // An enqueue holds the lock for less than a microsecond, while sleeping and waking cost both threads a system call.
  // The pauses are long enough for the other thread to get through several calls, because the guarded state has to move
  // to another core's cache whenever the lock changes hands.
  bool spin_to_lock() {
    using std::chrono::steady_clock;
    for (std::chrono::microseconds pause = first_pause; pause <= last_pause; pause *= 2) {
      for (const steady_clock::time_point end = steady_clock::now() + pause; steady_clock::now() < end;) {
      }
      if (try_lock()) return true;
    }
    return false;
  }

  // A thread that sleeps is the next to get the mutex. Otherwise busy producers would take it again each time before
  // the render thread had woken.
  void sleep_to_lock() {
    const std::scoped_lock next_in_line(next_in_line_);
    has_sleeper_.store(true, std::memory_order_relaxed);
    mutex_.lock();
    has_sleeper_.store(false, std::memory_order_relaxed);
  }

  static constexpr std::chrono::microseconds first_pause{2};
  static constexpr std::chrono::microseconds last_pause{16};

  std::mutex next_in_line_;
  std::atomic<bool> has_sleeper_ = false;
  std::mutex mutex_;
  std::shared_ptr<DeferredAction> first_;
  DeferredAction* last_ = nullptr;
};

}  // namespace texstream
