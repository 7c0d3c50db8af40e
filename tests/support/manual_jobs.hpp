#pragma once

#include <deque>
#include <mutex>
#include <utility>

#include <texstream/jobs.hpp>

namespace texstream::test {

/// Runs jobs only when told to, on the calling thread, so that a test decides what happens between two frames.
class ManualJobs final : public JobSystem {
 public:
  void submit(std::function<void()> job, Priority /*priority*/) override {
    const std::scoped_lock lock(mutex_);
    jobs_.push_back(std::move(job));
  }

  void run_all() {
    std::unique_lock lock(mutex_);
    const auto jobs = std::exchange(jobs_, {});
    lock.unlock();
    for (const auto& job : jobs) job();
  }

 private:
  std::mutex mutex_;
  std::deque<std::function<void()>> jobs_;
};

}  // namespace texstream::test
