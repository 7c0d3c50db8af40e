#include "core/task_runner.hpp"

#include <deque>
#include <optional>
#include <vector>

namespace texstream {

/// What the jobs share with the runner. A job keeps it alive, because the job may outlive the runner. Any thread.
class TaskRunner::SharedState {
 public:
  enum class TaskId : std::uint64_t {};

  explicit SharedState(TaskRunner& runner) : runner_(runner) {}

  TaskId add(std::unique_ptr<Task> task) {
    Tasks one;
    one.push_back(std::move(task));
    const std::scoped_lock lock(mutex_);
    unstarted_.push_back(std::move(one));
    return TaskId{first_id_ + unstarted_.size() - 1};
  }

  /// Returns true if the caller must submit a job that calls free_garbage(). Otherwise one is already on its way.
  bool add_garbage(std::shared_ptr<const void> object) {
    const std::scoped_lock lock(mutex_);
    garbage_.push_back(std::move(object));
    return garbage_.size() == 1;
  }

  /// Does nothing if the task has already started or has been dropped.
  void run(TaskId id) {
    std::unique_lock lock(mutex_);
    const std::uint64_t index = static_cast<std::uint64_t>(id) - first_id_;
    if (index < unstarted_.size() && !unstarted_[index].empty()) run(lock, index);
  }

  void free_garbage() {
    std::unique_lock lock(mutex_);
    free_garbage(lock);
  }

  void take_finished(Tasks& tasks) {
    const std::scoped_lock lock(mutex_);
    tasks.splice(tasks.end(), finished_);
  }

  void await_result(Clock::time_point deadline, bool help) {
    std::unique_lock lock(mutex_);
    if (help) free_garbage(lock);
    if (help && !unstarted_.empty()) run(lock, 0);
    if (help && running_ == 0) return;
    changed_.wait_until(lock, deadline, [this] { return !finished_.empty(); });
  }

  void close() {
    // These are declared before the lock, so that their contents are destroyed after it is released.
    Tasks dropped;
    std::vector<std::shared_ptr<const void>> garbage;
    std::unique_lock lock(mutex_);
    for (Tasks& one : unstarted_) dropped.splice(dropped.end(), one);
    first_id_ += unstarted_.size();
    unstarted_.clear();
    changed_.wait(lock, [this] { return running_ == 0; });
    dropped.splice(dropped.begin(), finished_);
    garbage.swap(garbage_);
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

  void run(std::unique_lock<std::mutex>& lock, std::size_t index) {
    Tasks one;
    one.swap(unstarted_[index]);
    for (; !unstarted_.empty() && unstarted_.front().empty(); unstarted_.pop_front()) ++first_id_;
    run_unlocked(lock, [&] { runner_.run_chain(one); });
    finished_.splice(finished_.end(), one);
  }

  void free_garbage(std::unique_lock<std::mutex>& lock) {
    auto garbage = std::exchange(garbage_, {});
    run_unlocked(lock, [&] { garbage.clear(); });
  }

  /// It is used only while a task runs, which close() waits for.
  TaskRunner& runner_;
  std::mutex mutex_;
  std::condition_variable changed_;
  /// Element i holds the task whose id is `first_id_ + i`, or is empty if that task has started. The first element is
  /// never empty.
  std::deque<Tasks> unstarted_;
  std::uint64_t first_id_ = 0;
  std::uint32_t running_ = 0;
  Tasks finished_;
  std::vector<std::shared_ptr<const void>> garbage_;
};

/// Hands one job to the job system, once the monitor's lock is released.
class TaskRunner::Submission final : public DeferredAction {
 public:
  Submission(std::shared_ptr<JobSystem> jobs, std::shared_ptr<SharedState> shared, Priority priority)
      : jobs_(std::move(jobs)), shared_(std::move(shared)), priority_(priority) {}

  void run() override {
    const auto job = [shared = shared_, id = task] { id ? shared->run(*id) : shared->free_garbage(); };
    // Nothing else would ever run the task, and a job is allowed to run inside submit().
    if (!had_memory_for([&] { jobs_->submit(job, priority_); })) job();
  }

  /// The task that the job runs. Without one, the job frees the garbage.
  std::optional<SharedState::TaskId> task;

 private:
  std::shared_ptr<JobSystem> jobs_;
  std::shared_ptr<SharedState> shared_;
  Priority priority_;
};

TaskRunner::TaskRunner(Monitor& monitor, Workers workers)
    : monitor_(monitor), workers_(std::move(workers)), shared_(std::make_shared<SharedState>(*this)) {}

TaskRunner::~TaskRunner() { close(); }

std::shared_ptr<JobSystem> TaskRunner::jobs_for(const Task& task) const {
  return task.only_reads() ? workers_.for_reading() : workers_.for_computing();
}

void TaskRunner::start(std::unique_ptr<Task> task, Priority priority) {
  std::shared_ptr<JobSystem> jobs = jobs_for(*task);
  const bool follows_on = finishing_ && finishing_->size() == 1 && jobs == jobs_for(*finishing_->front());
  if (follows_on) return finishing_->push_back(std::move(task));
  auto submission = std::make_shared<Submission>(std::move(jobs), shared_, priority);
  submission->task = shared_->add(std::move(task));
  monitor_.defer(std::move(submission));
}

void TaskRunner::dispose(std::shared_ptr<const void> object) {
  if (!object) return;
  // The job is urgent, because loads may be waiting for the memory that it frees.
  auto submission = std::make_shared<Submission>(workers_.for_computing(), shared_, Priority::urgent);
  if (shared_->add_garbage(std::move(object))) monitor_.defer(std::move(submission));
}

void TaskRunner::run_chain(Tasks& one) {
  while (!one.empty()) {
    Task& task = *one.front();
    task.run();
    if (!task.may_finish_early()) return;
    const Monitor::Lock lock(monitor_);
    finishing_ = &one;
    const bool is_finished = task.finish_early();
    finishing_ = nullptr;
    if (!is_finished) return;
    one.pop_front();
  }
}

void TaskRunner::collect() {
  shared_->take_finished(collected_);
  Tasks finished;
  while (!collected_.empty()) {
    finished.splice(finished.end(), collected_, collected_.begin());
    finished.back()->finish();
  }
}

void TaskRunner::await_result(Clock::time_point deadline) { shared_->await_result(deadline, workers_.are_the_hosts()); }

void TaskRunner::close() {
  shared_->close();
  collected_.clear();
}

}  // namespace texstream
