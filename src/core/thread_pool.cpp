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
  std::unique_lock lock(mutex_);
  queues_[rank(priority)].push_back(std::move(job));
  ++queued_;
  wake_one(lock);
}

// Waking a thread is dear, so the render thread pays for one at most, and each worker wakes the next.
void ThreadPool::wake_one(std::unique_lock<std::mutex>& lock) {
  if (queued_ == 0 || sleeping_ == 0 || waking_) return;
  waking_ = true;
  lock.unlock();
  has_work_.notify_one();
}

void ThreadPool::work() {
  os::become_background_thread("texstream");
  while (const std::function<void()> job = next_job()) job();
}

std::function<void()> ThreadPool::next_job() {
  std::unique_lock lock(mutex_);
  while (!stopping_ && queued_ == 0) {
    ++sleeping_;
    has_work_.wait(lock);
    --sleeping_;
    waking_ = false;
  }
  if (stopping_) return nullptr;
  auto& queue = *std::find_if(queues_.rbegin(), queues_.rend(), [](const auto& each) { return !each.empty(); });
  std::function<void()> job = std::move(queue.front());
  queue.pop_front();
  --queued_;
  wake_one(lock);
  return job;
}

}  // namespace texstream
