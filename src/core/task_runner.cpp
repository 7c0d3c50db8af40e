#include "core/task_runner.hpp"

#include <deque>

namespace texstream {

/// The state that jobs share with the runner, and may outlive it with.
class TaskRunner::Mailbox {
 public:
  enum class Ticket : std::uint64_t {};

  Ticket post(std::unique_ptr<Task> task) {
    const std::scoped_lock lock(mutex_);
    unstarted_.push_back(std::move(task));
    return Ticket{first_ticket_ + unstarted_.size() - 1};
  }

  /// True if no job is on its way to empty the bin.
  bool throw_away(std::shared_ptr<const void> object) {
    const std::scoped_lock lock(mutex_);
    bin_.push_back(std::move(object));
    return bin_.size() == 1;
  }

  void run(Ticket ticket) {
    std::unique_lock lock(mutex_);
    const std::uint64_t place = static_cast<std::uint64_t>(ticket) - first_ticket_;
    if (place < unstarted_.size() && unstarted_[place]) run(lock, place);
  }

  void empty_bin() {
    std::unique_lock lock(mutex_);
    empty_bin(lock);
  }

  void take_finished(std::vector<std::unique_ptr<Task>>& tasks) {
    const std::scoped_lock lock(mutex_);
    std::swap(tasks, finished_);
  }

  void await_result(Clock::time_point deadline, bool help) {
    std::unique_lock lock(mutex_);
    if (help) empty_bin(lock);
    if (help && !unstarted_.empty()) run(lock, 0);
    if (help && running_ == 0) return;
    changed_.wait_until(lock, deadline, [this] { return !finished_.empty(); });
  }

  void close() {
    std::unique_lock lock(mutex_);
    first_ticket_ += unstarted_.size();
    const auto unstarted = std::exchange(unstarted_, {});
    changed_.wait(lock, [this] { return running_ == 0; });
    const auto finished = std::exchange(finished_, {});
    const auto bin = std::exchange(bin_, {});
    lock.unlock();
  }

 private:
  template <class Work>
  void run_unlocked(std::unique_lock<std::mutex>& lock, Work&& work) {
    ++running_;
    lock.unlock();
    work();
    lock.lock();
    --running_;
    changed_.notify_all();
  }

  void run(std::unique_lock<std::mutex>& lock, std::size_t place) {
    std::unique_ptr<Task> task = std::move(unstarted_[place]);
    for (; !unstarted_.empty() && !unstarted_.front(); unstarted_.pop_front()) ++first_ticket_;
    run_unlocked(lock, [&] { task->run(); });
    finished_.push_back(std::move(task));
  }

  void empty_bin(std::unique_lock<std::mutex>& lock) {
    auto bin = std::exchange(bin_, {});
    run_unlocked(lock, [&] { bin.clear(); });
  }

  std::mutex mutex_;
  std::condition_variable changed_;
  /// By ticket, from the oldest that has not started. Null stands for a later one that has.
  std::deque<std::unique_ptr<Task>> unstarted_;
  std::uint64_t first_ticket_ = 0;
  std::uint32_t running_ = 0;
  std::vector<std::unique_ptr<Task>> finished_;
  std::vector<std::shared_ptr<const void>> bin_;
};

TaskRunner::TaskRunner(Monitor& monitor, std::shared_ptr<JobSystem> jobs, bool help)
    : monitor_(monitor), jobs_(std::move(jobs)), help_(help), mailbox_(std::make_shared<Mailbox>()) {}

TaskRunner::~TaskRunner() { close(); }

void TaskRunner::start(std::unique_ptr<Task> task, Priority priority) {
  monitor_.defer([jobs = jobs_, mailbox = mailbox_, ticket = mailbox_->post(std::move(task)), priority] {
    jobs->submit([mailbox, ticket] { mailbox->run(ticket); }, priority);
  });
}

void TaskRunner::dispose(std::shared_ptr<const void> object) {
  if (!object || !mailbox_->throw_away(std::move(object))) return;
  // Urgent, because loads may be waiting for the memory.
  monitor_.defer(
      [jobs = jobs_, mailbox = mailbox_] { jobs->submit([mailbox] { mailbox->empty_bin(); }, Priority::urgent); });
}

void TaskRunner::collect() {
  mailbox_->take_finished(collected_);
  for (const auto& task : collected_) task->finish();
  collected_.clear();
}

void TaskRunner::await_result(Clock::time_point deadline) { mailbox_->await_result(deadline, help_); }

void TaskRunner::close() { mailbox_->close(); }

}  // namespace texstream
