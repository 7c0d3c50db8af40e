#include "content/shared_loops.hpp"

#include "core/error.hpp"

namespace texstream::content {

Result<void> SharedLoops::run(std::size_t count, const Body& body) {
  if (count == 0) return {};
  Loop loop{body, count};
  std::unique_lock lock(mutex_);
  open_.push_back(&loop);
  changed_.notify_all();
  while (loop.next < loop.count) step(lock, loop);
  changed_.wait(lock, [&] { return loop.running == 0; });
  return std::move(loop.result);
}

void SharedLoops::help_until(std::unique_lock<std::mutex>& lock, const std::function<bool()>& is_done) {
  while (!is_done()) {
    if (open_.empty()) {
      changed_.wait(lock);
    } else {
      step(lock, *open_.front());
    }
  }
}

void SharedLoops::step(std::unique_lock<std::mutex>& lock, Loop& loop) {
  const std::size_t index = loop.next++;
  if (loop.next == loop.count) std::erase(open_, &loop);
  ++loop.running;
  lock.unlock();
  Result<void> result = without_throwing([&] { return loop.body(index); });
  lock.lock();
  if (!result && loop.result) {
    loop.result = std::move(result);
    loop.next = loop.count;
    std::erase(open_, &loop);
  }
  if (--loop.running == 0 && loop.next == loop.count) changed_.notify_all();
}

}  // namespace texstream::content
