#pragma once

#include <cstdint>
#include <optional>

#include <texstream/jobs.hpp>

#include "core/os/thread.hpp"

namespace texstream {

/// Surrounds a call in which a job may have to wait. If the job runs on a ThreadPool and does wait, another job may
/// compute in the meantime, and the destructor waits until this one may again. On any other thread it does nothing, and
/// neither does it inside a call of Kind::storage.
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
  bool is_active_ = false;
  /// For Kind::storage. It tells the pool what to expect of the next call.
  std::optional<os::WaitTimer> timer_;
};

/// The priority of the job that this thread runs for a ThreadPool. Any other thread counts as normal.
[[nodiscard]] Priority priority_of_this_thread();

}  // namespace texstream
