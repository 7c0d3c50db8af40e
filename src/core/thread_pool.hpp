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

#include "core/deadline.hpp"
#include "core/priority.hpp"

namespace texstream {

/// The built-in workers. Only a few jobs compute at once, but many more may wait for storage.
///
/// A job needs a permit to compute, and there is one permit for each core that the pool may use. While jobs are queued
/// for a permit, a watchdog thread looks for workers that are asleep in a BlockingCall, and takes their permits for the
/// next jobs, on new threads if need be. When such a call returns, its worker resumes as soon as a permit is free. If
/// the latest read had to wait, workers give up their permits before they read. So files in the page cache never cost a
/// thread switch, and a slow disk gets a deep queue.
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
  /// True if the latest read had to wait. Any thread.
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
  void wait_for_permit(Worker& self, Lock& lock);
  void resume(Worker& worker);
  void give_up_permit(Worker& worker);

  /// The priority of the job that would start next, given a permit.
  [[nodiscard]] std::optional<Priority> next_job() const;
  /// Gives the free permits to the most urgent of the queued jobs and the workers whose calls have returned.
  void share_out_permits();
  /// Returns false if there is no thread to run a job on.
  bool wake_a_worker();
  bool add_worker();
  void remove_worker(Worker& self);

  void start_watchdog_if_needed();
  void watch();
  /// Takes the permits of the workers that are asleep. Returns true if it found any.
  bool look_for_sleepers(Lock& lock);
  /// Lets a worker resume with one permit too many, if none has resumed for a long time.
  void break_stalemate();

  std::uint32_t cores_;
  std::uint32_t kept_threads_;
  std::uint32_t waiting_threads_ = 0;
  std::atomic<bool> storage_is_slow_ = false;

  std::mutex mutex_;
  std::array<std::deque<std::function<void()>>, priority_count> queues_;
  /// It falls below 0 when a stalemate is broken.
  std::int32_t free_permits_;
  std::uint32_t running_jobs_ = 0;
  /// The watchdog shares a worker while it probes that, without the mutex.
  std::vector<std::shared_ptr<Worker>> workers_;
  /// The last is woken first, so the others can time out.
  std::vector<Worker*> idle_;
  /// Workers that need a permit to go on with their job, in the order of their arrival.
  std::vector<Worker*> resuming_;
  /// When the last of them resumed, or else when the first began to wait.
  Clock::time_point resumed_at_;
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
