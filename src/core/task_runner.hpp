#pragma once

#include <memory>
#include <vector>

#include <texstream/jobs.hpp>

#include "core/deadline.hpp"
#include "core/monitor.hpp"

namespace texstream {

class Task {
 public:
  Task() = default;
  Task(const Task&) = delete;
  Task& operator=(const Task&) = delete;
  virtual ~Task() = default;

  /// On a worker, with no lock. Touches only what the task owns.
  virtual void run() = 0;
  /// On the render thread, under the monitor's lock. Not called after close().
  virtual void finish() {}
};

/// Runs tasks on a JobSystem and brings their results back through one queue. The jobs hold nothing but a ticket, so
/// one that runs late, or never, is harmless.
class TaskRunner {
 public:
  /// With `help`, a thread that waits for results runs tasks itself: the host's jobs may be waiting for that thread.
  TaskRunner(Monitor& monitor, std::shared_ptr<JobSystem> jobs, bool help);
  ~TaskRunner();

  // Under the monitor's lock.

  void start(std::unique_ptr<Task> task, Priority priority);
  /// Lets go of `object` on a worker, because its destructor may block or is the host's.
  void dispose(std::shared_ptr<const void> object);
  /// Finishes the tasks that have run.
  void collect();

  // Without the lock.

  /// Returns when there is something to collect, or at `deadline`.
  void await_result(Clock::time_point deadline);
  /// Waits for running tasks and drops all the others.
  void close();

 private:
  class Mailbox;

  Monitor& monitor_;
  std::shared_ptr<JobSystem> jobs_;
  bool help_;
  std::shared_ptr<Mailbox> mailbox_;
  std::vector<std::unique_ptr<Task>> collected_;
};

}  // namespace texstream
