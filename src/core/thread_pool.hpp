#pragma once

#include <array>
#include <condition_variable>
#include <deque>
#include <mutex>
#include <thread>
#include <vector>

#include <texstream/jobs.hpp>

#include "core/priority.hpp"

namespace texstream {

/// The built-in workers. They run below the priority of the thread that made them.
class ThreadPool final : public JobSystem {
 public:
  /// 0 chooses from the number of cores. Throws if a thread cannot be started.
  explicit ThreadPool(std::uint32_t threads);
  /// Drops the jobs that have not started.
  ~ThreadPool() override;

  void submit(std::function<void()> job, Priority priority) override;

 private:
  void work();
  /// May let go of the lock.
  void wake_one(std::unique_lock<std::mutex>& lock);
  void stop();
  /// Empty once the pool is stopping.
  std::function<void()> next_job();

  std::mutex mutex_;
  std::condition_variable has_work_;
  std::array<std::deque<std::function<void()>>, priority_count> queues_;
  std::size_t queued_ = 0;
  std::uint32_t sleeping_ = 0;
  /// A sleeper has been told, and is not up yet.
  bool waking_ = false;
  bool stopping_ = false;
  std::vector<std::thread> threads_;
};

}  // namespace texstream
