#pragma once

#include <cstdint>
#include <optional>

namespace texstream::os {

/// Names the calling thread, and keeps it from interrupting the host's threads as far as the system allows.
void become_background_thread(const char* name);

/// Lets another thread ask whether the thread that made this object is waiting or working. Only one thread may ask.
class ThreadProbe {
 public:
  ThreadProbe();
  ThreadProbe(const ThreadProbe&) = delete;
  ThreadProbe& operator=(const ThreadProbe&) = delete;
  ~ThreadProbe();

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
