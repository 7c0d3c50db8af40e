// Loops that idle threads help with, so that one large picture keeps every core busy.
#pragma once

#include <condition_variable>
#include <cstddef>
#include <functional>
#include <mutex>
#include <vector>

#include <texstream/result.hpp>

namespace texstream::content {

/// It starts no threads. Those of its owner run iterations whenever they would otherwise wait, which is why it uses
/// the owner's mutex and condition variable.
class SharedLoops {
 public:
  using Body = std::function<Result<void>(std::size_t)>;

  SharedLoops(std::mutex& mutex, std::condition_variable& changed) : mutex_(mutex), changed_(changed) {}

  /// Calls `body` with each number below `count`, on this thread and on any helpers, and stops at the first error.
  /// The caller must not hold the mutex.
  Result<void> run(std::size_t count, const Body& body);

  /// Waits as std::condition_variable::wait() does, and meanwhile works on the loops of other threads.
  void help_until(std::unique_lock<std::mutex>& lock, const std::function<bool()>& is_done);

 private:
  struct Loop {
    const Body& body;
    std::size_t count = 0;
    std::size_t next = 0;
    std::size_t running = 0;
    Result<void> result = {};
  };

  /// Makes the next call of `loop`, with the mutex released for it.
  void step(std::unique_lock<std::mutex>& lock, Loop& loop);

  std::mutex& mutex_;
  std::condition_variable& changed_;
  /// The loops that have calls left to start, oldest first. Each lives on the stack of its run().
  std::vector<Loop*> open_;
};

}  // namespace texstream::content
