#pragma once

#include <list>
#include <memory>

#include "core/deadline.hpp"
#include "core/monitor.hpp"
#include "core/workers.hpp"

namespace texstream {

/// Background work in two steps: run() does the slow part on a worker, and finish() applies its result.
class Task {
 public:
  Task() = default;
  Task(const Task&) = delete;
  Task& operator=(const Task&) = delete;
  virtual ~Task() = default;

  /// Called on a worker with no lock held, so it may touch only what the task owns. Must not throw.
  virtual void run() = 0;
  /// Called on the render thread under the monitor's lock, after run(). It is not called once the runner has closed.
  virtual void finish() {}

  /// True if run() mostly waits for storage.
  [[nodiscard]] virtual bool only_reads() const { return false; }
  /// Asked on the worker after run(). If it is true, the worker takes the lock and calls finish_early().
  [[nodiscard]] virtual bool may_finish_early() const { return false; }
  /// Saves the wait for the next frame. If it returns true, the task is destroyed without finish(), and the same worker
  /// goes straight on to the first task that was started in here. Otherwise it must start none. Must not throw.
  virtual bool finish_early() { return false; }
};

/// Runs tasks on a JobSystem and brings them back to the render thread through one queue. The runner owns the tasks,
/// and a job holds only a task's number, so a job that runs after close(), or never, does no harm.
class TaskRunner {
 public:
  TaskRunner(Monitor& monitor, Workers workers);
  ~TaskRunner();

  [[nodiscard]] Workers& workers() { return workers_; }

  // These require the monitor's lock. If start() or dispose() runs out of memory, it throws and has no effect.

  /// Submits a job for `task` once the lock is released. If there is no memory to submit it, this thread runs it.
  void start(std::unique_ptr<Task> task, Priority priority);
  /// Drops `object` on a worker, because its destructor may block or may be the host's code.
  void dispose(std::shared_ptr<const void> object);
  /// Calls finish() on the tasks that have run, and destroys them.
  void collect();

  // These must be called without the lock.

  /// Returns when there is a task to collect, or at `deadline`. With a host's job system it also runs tasks, because
  /// that may run its jobs on the very thread that is waiting.
  void await_result(Clock::time_point deadline);
  /// Waits for the tasks that are running, and then destroys all tasks without finishing them.
  void close();

 private:
  class SharedState;
  class Submission;
  /// Tasks move from list to list by splicing, so only start() allocates.
  using Tasks = std::list<std::unique_ptr<Task>>;

  /// Runs the one task in the list, and any that follow from it. What is left there is for collect(). No lock is held.
  void run_chain(Tasks& one);
  [[nodiscard]] std::shared_ptr<JobSystem> jobs_for(const Task& task) const;

  Monitor& monitor_;
  Workers workers_;
  /// During a finish_early(), the list of that task. start() appends the task that its worker is to run next.
  Tasks* finishing_ = nullptr;
  std::shared_ptr<SharedState> shared_;
  /// The tasks that collect() has yet to finish. Some stay for the next call if a finish() throws.
  Tasks collected_;
};

}  // namespace texstream
