#pragma once

#include <array>
#include <atomic>
#include <condition_variable>
#include <deque>
#include <memory>
#include <mutex>
#include <optional>
#include <thread>
#include <vector>

#include <texstream/jobs.hpp>

#include "core/priority.hpp"

namespace texstream {

/// The built-in workers. Only a few jobs compute at once, but many more may wait for storage.
///
/// A job needs one of a fixed number of cores to run. While jobs are queued for a core, a watchdog thread looks for
/// workers that are asleep in a BlockingCall, and takes their cores for the next jobs, on new threads if need be. Such
/// a worker waits for a core again when its call returns. Once storage has proved slow, workers give up their core
/// before each read. So files in the page cache never cost a thread switch, and a slow disk gets a deep queue.
///
/// The watchdog and the added threads end soon after their work does.
class ThreadPool final : public JobSystem {
 public:
  enum class WhenIdle : std::uint8_t { keep_a_thread_per_core, keep_no_threads };

  /// 0 chooses from the machine's cores. Throws if a thread cannot be started.
  explicit ThreadPool(std::uint32_t cores, WhenIdle when_idle = WhenIdle::keep_a_thread_per_core);
  /// Drops the jobs that have not started.
  ~ThreadPool() override;

  /// Lets this many threads be added for jobs that wait. It is 0 at first. Call it before the first submit().
  void allow_waiting_threads(std::uint32_t count) { waiting_threads_ = count; }
  /// Throws std::bad_alloc if the job could not be queued.
  void submit(std::function<void()> job, Priority priority) override;
  /// True if reads have lately had to wait. Any thread.
  [[nodiscard]] bool is_storage_slow() const { return storage_is_slow_; }

 private:
  friend class BlockingCall;
  friend Priority priority_of_this_thread();
  struct Worker;
  using Lock = std::unique_lock<std::mutex>;

  /// The worker that the calling thread is, or null.
  static Worker*& this_worker();
  void stop();

  // The rest are called with the mutex held, except for the two that threads start in.

  void work(Worker& self);
  void run_next_job(Worker& self, Priority priority, Lock& lock);
  /// Returns false if the thread should end.
  bool wait_for_job(Worker& self, Lock& lock);
  /// Returns at once if the worker has one.
  void wait_for_core(Worker& self, Lock& lock);
  void give_up_core(Worker& worker);

  /// The priority of the job that would start next, given a core.
  [[nodiscard]] std::optional<Priority> next_job() const;
  /// Gives the free cores to the most urgent of the queued jobs and the workers whose calls have returned.
  void share_out_cores();
  /// Returns false if there is no thread to run a job on.
  bool wake_a_worker();
  bool add_worker();
  void remove_worker(Worker& self);

  void start_watchdog_if_needed();
  void watch();
  /// Takes the cores of the workers that are asleep. Returns true if it found any.
  bool look_for_sleepers(Lock& lock);

  std::uint32_t cores_;
  std::uint32_t kept_threads_;
  std::uint32_t waiting_threads_ = 0;
  std::atomic<bool> storage_is_slow_ = false;

  std::mutex mutex_;
  std::array<std::deque<std::function<void()>>, priority_count> queues_;
  std::uint32_t free_cores_;
  std::uint32_t running_jobs_ = 0;
  /// The watchdog shares a worker while it probes that, without the mutex.
  std::vector<std::shared_ptr<Worker>> workers_;
  /// The last is woken first, so the others can time out.
  std::vector<Worker*> idle_;
  /// Workers that need a core to go on with their job, in the order of their arrival.
  std::vector<Worker*> resuming_;
  /// The latest thread to have ended. The next one to end joins it.
  std::thread ended_;
  /// A worker has been woken or started, and is not up yet.
  bool waking_ = false;
  bool stopping_ = false;

  std::thread watchdog_;
  std::condition_variable stop_watching_;
  bool is_watching_ = false;
};

}  // namespace texstream
