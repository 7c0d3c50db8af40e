#pragma once

#include <cstdint>

#include <texstream/jobs.hpp>

#include "core/deadline.hpp"

namespace texstream {

/// Surrounds a call in which a job may have to wait. If the job runs on a ThreadPool and does wait, another job gets
/// its core in the meantime, and the destructor waits until a core is free again. On any other thread it does nothing.
/// Hold no lock while one of these ends.
class BlockingCall {
 public:
  enum class Kind : std::uint8_t {
    /// The call opens or reads a file, and computes next to nothing.
    storage,
    /// The call may be the host's code, which could as well decode as wait.
    unknown,
  };

  explicit BlockingCall(Kind kind);
  BlockingCall(const BlockingCall&) = delete;
  BlockingCall& operator=(const BlockingCall&) = delete;
  ~BlockingCall();

 private:
  /// Set only if the core was given up at the start, because storage had been slow.
  Clock::time_point started_;
};

/// The priority of the job that this thread runs for a ThreadPool. Any other thread counts as urgent.
[[nodiscard]] Priority priority_of_this_thread();

}  // namespace texstream
