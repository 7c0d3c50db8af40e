#pragma once

#include <chrono>
#include <cstdint>
#include <optional>

namespace texstream::os {

/// Names the calling thread, and keeps it from interrupting the host's threads as far as the system allows.
void become_background_thread(const char* name);

/// Tells whether the calling thread has spent most of the time since this object was made in waiting, and not in
/// computing. Only Linux can tell waiting from being preempted.
class WaitTimer {
 public:
  [[nodiscard]] bool has_mostly_waited() const;

 private:
  /// What the calling thread has used so far.
  struct Usage {
    std::chrono::nanoseconds cpu_time;
    /// How often it has gone to sleep, if the system counts that.
    std::optional<std::int64_t> sleeps;
  };
  [[nodiscard]] static Usage usage();

  std::chrono::steady_clock::time_point started_ = std::chrono::steady_clock::now();
  Usage at_start_ = usage();
};

/// Lets another thread ask whether the thread that made this object is waiting or working. Only one thread may ask.
class ThreadProbe {
 public:
  ThreadProbe();
  ThreadProbe(const ThreadProbe&) = delete;
  ThreadProbe& operator=(const ThreadProbe&) = delete;
  ~ThreadProbe();  // NOLINT(performance-trivially-destructible): on Windows it closes a handle.

  /// True if the thread is waiting for something other than a core. Where the system does not tell, as on Windows, it
  /// is true if the thread has not run since the last call.
  [[nodiscard]] bool is_asleep();

 private:
  [[nodiscard]] std::optional<bool> ask_scheduler() const;
  /// A number that rises whenever the thread runs.
  [[nodiscard]] std::uint64_t cpu_time() const;

  /// The system's names for the thread, and for its CPU clock.
  std::intptr_t thread_ = 0;
  std::intptr_t clock_ = 0;
  std::uint64_t last_cpu_time_ = 0;
};

}  // namespace texstream::os
