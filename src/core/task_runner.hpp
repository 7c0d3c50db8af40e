#pragma once

#include <list>
#include <memory>

#include <texstream/jobs.hpp>

#include "core/deadline.hpp"
#include "core/monitor.hpp"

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
};

/// Runs tasks on a JobSystem and brings them back to the render thread through one queue. The runner owns the tasks,
/// and a job holds only a task's number, so a job that runs after close(), or never, does no harm.
class TaskRunner {
 public:
  /// With `help`, a thread that waits for results also runs tasks. A host's job system needs this, because it may run
  /// its jobs on the very thread that is waiting.
  TaskRunner(Monitor& monitor, std::shared_ptr<JobSystem> jobs, bool help);
  ~TaskRunner();

  // These require the monitor's lock. If start() or dispose() runs out of memory, it throws and has no effect.

  /// Submits a job for `task` once the lock is released. If there is no memory to submit it, this thread runs it.
  void start(std::unique_ptr<Task> task, Priority priority);
  /// Drops `object` on a worker, because its destructor may block or may be the host's code.
  void dispose(std::shared_ptr<const void> object);
  /// Calls finish() on the tasks that have run, and destroys them.
  void collect();

  // These must be called without the lock.

  /// Returns when there is a task to collect, or at `deadline`.
  void await_result(Clock::time_point deadline);
  /// Waits for the tasks that are running, and then destroys all tasks without finishing them.
  void close();

 private:
  class SharedState;
  class Submission;
  /// Tasks move from list to list by splicing, so only start() allocates.
  using Tasks = std::list<std::unique_ptr<Task>>;

  Monitor& monitor_;
  std::shared_ptr<JobSystem> jobs_;
  bool help_;
  std::shared_ptr<SharedState> shared_;
  /// The tasks that collect() has yet to finish. Some stay for the next call if a finish() throws.
  Tasks collected_;
};

}  // namespace texstream
