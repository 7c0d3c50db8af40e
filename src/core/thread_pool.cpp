#include "core/thread_pool.hpp"

#include <algorithm>

#include "core/os/thread.hpp"

namespace texstream {

ThreadPool::ThreadPool(std::uint32_t threads) {
  // Two at least, so that one slow read does not stop everything.
  if (threads == 0) threads = std::clamp(std::thread::hardware_concurrency() / 2, 2U, 8U);
  try {
    while (threads_.size() < threads) threads_.emplace_back([this] { work(); });
  } catch (...) {
    stop();
    throw;
  }
}

ThreadPool::~ThreadPool() { stop(); }

void ThreadPool::stop() {
  {
    const std::scoped_lock lock(mutex_);
    stopping_ = true;
  }
  has_work_.notify_all();
  for (std::thread& thread : threads_) thread.join();
}

void ThreadPool::submit(std::function<void()> job, Priority priority) {
  {
    const std::scoped_lock lock(mutex_);
    queues_[rank(priority)].push_back(std::move(job));
  }
  has_work_.notify_one();
}

void ThreadPool::work() {
  os::become_background_thread("texstream");
  while (const std::function<void()> job = next_job()) job();
}

std::function<void()> ThreadPool::next_job() {
  std::unique_lock lock(mutex_);
  for (; !stopping_; has_work_.wait(lock)) {
    for (auto queue = queues_.rbegin(); queue != queues_.rend(); ++queue) {
      if (queue->empty()) continue;
      std::function<void()> job = std::move(queue->front());
      queue->pop_front();
      return job;
    }
  }
  return nullptr;
}

}  // namespace texstream
