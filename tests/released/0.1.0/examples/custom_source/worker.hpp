#pragma once

#include <condition_variable>
#include <deque>
#include <mutex>
#include <thread>

#include <texstream/jobs.hpp>

/// The least that a job system can be: one thread, and no priorities. An engine would pass the jobs to its scheduler.
class Worker final : public texstream::JobSystem {
 public:
  ~Worker() override {
    submit(nullptr, {});
    thread_.join();
  }

  void submit(std::function<void()> job, texstream::Priority /*priority*/) override {
    const std::scoped_lock lock(mutex_);
    jobs_.push_back(std::move(job));
    changed_.notify_one();
  }

 private:
  std::function<void()> next_job() {
    std::unique_lock lock(mutex_);
    changed_.wait(lock, [this] { return !jobs_.empty(); });
    std::function<void()> job = std::move(jobs_.front());
    jobs_.pop_front();
    return job;
  }

  std::mutex mutex_;
  std::condition_variable changed_;
  std::deque<std::function<void()>> jobs_;
  /// An empty job ends it.
  std::thread thread_{[this] {
    while (const std::function<void()> job = next_job()) job();
  }};
};
