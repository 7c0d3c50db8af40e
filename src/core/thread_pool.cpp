#include "core/thread_pool.hpp"

#include <algorithm>
#include <new>
#include <system_error>

#include "core/blocking_call.hpp"
#include "core/error.hpp"
#include "core/os/thread.hpp"

namespace texstream {
namespace {

/// How long an added thread, or the watchdog, stays after it was last needed.
constexpr std::chrono::milliseconds thread_idle_time{100};
/// Urgent jobs may use this many threads more than the others, so that they never queue behind slow reads.
constexpr std::uint32_t urgent_threads = 4;

// Returns a thread that is not joinable if the system has none to give.
template <class Function>
std::thread try_start_thread(Function function) {
  std::thread thread;
  try {
    had_memory_for([&] { thread = std::thread(function); });
  } catch (const std::system_error&) {
    return {};
  }
  return thread;
}

}  // namespace

struct ThreadPool::Worker {
  explicit Worker(ThreadPool& its_pool) : pool(its_pool) {}

  ThreadPool& pool;
  std::thread thread;
  std::optional<os::ThreadProbe> probe;
  std::condition_variable wake;
  /// It has been given a job to look for, or the permit that it waited for.
  bool is_woken = false;
  /// Of the job that it runs.
  Priority priority = Priority::normal;
  bool has_permit = false;
  /// How many BlockingCalls it is in.
  std::uint32_t open_calls = 0;
  /// Rises with every job and call that starts or ends, so the watchdog can tell that the worker has moved on.
  std::uint64_t progress = 0;
  std::optional<std::uint64_t> progress_when_found_asleep;
  /// Only its own thread uses this one.
  bool is_in_storage_call = false;
};

ThreadPool::Worker*& ThreadPool::this_worker() {
  thread_local Worker* worker = nullptr;
  return worker;
}

// Starting and stopping

ThreadPool::ThreadPool(std::uint32_t cores, WhenIdle when_idle)
    : cores_(cores != 0 ? cores : std::clamp(std::thread::hardware_concurrency() / 2, 2U, 8U)),
      kept_threads_(when_idle == WhenIdle::keep_no_threads ? 0 : cores_),
      free_permits_(static_cast<std::int32_t>(std::min<std::uint32_t>(cores_, INT32_MAX))) {
  Lock lock(mutex_);
  while (workers_.size() < kept_threads_) {
    if (add_worker()) continue;
    lock.unlock();
    stop();
    throw std::system_error(std::make_error_code(std::errc::resource_unavailable_try_again), "no worker could start");
  }
}

ThreadPool::~ThreadPool() { stop(); }

void ThreadPool::stop() {
  {
    const Lock lock(mutex_);
    stopping_ = true;
    for (const auto& worker : workers_) worker->wake.notify_one();
    stop_watching_.notify_one();
  }
  // No thread is added or removed any more.
  for (const auto& worker : workers_) worker->thread.join();
  if (ended_.joinable()) ended_.join();
  if (watchdog_.joinable()) watchdog_.join();
}

bool ThreadPool::add_worker() {
  std::shared_ptr<Worker> worker;
  // With room for every worker in each list, a worker never needs memory to change lists.
  const bool has_memory = had_memory_for([&] {
    workers_.reserve(workers_.size() + 1);
    idle_.reserve(workers_.size() + 1);
    resuming_.reserve(workers_.size() + 1);
    worker = std::make_shared<Worker>(*this);
  });
  if (has_memory) worker->thread = try_start_thread([this, self = worker.get()] { work(*self); });
  if (!has_memory || !worker->thread.joinable()) return false;
  workers_.push_back(std::move(worker));
  return true;
}

void ThreadPool::remove_worker(Worker& self) {
  // That thread let go of the mutex for good before this one could take it, so the wait is short.
  if (ended_.joinable()) ended_.join();
  ended_ = std::move(self.thread);
  std::erase_if(workers_, [&](const auto& worker) { return worker.get() == &self; });
}

// Jobs and permits

void ThreadPool::submit(std::function<void()> job, Priority priority) {
  const Lock lock(mutex_);
  if (workers_.empty() && !wake_a_worker()) throw std::bad_alloc();
  queues_[rank(priority)].push_back(std::move(job));
  share_out_permits();
}

std::optional<Priority> ThreadPool::next_job() const {
  for (std::size_t each = priority_count; each-- > 0;) {
    if (queues_[each].empty()) continue;
    const auto priority = static_cast<Priority>(each);
    const std::uint32_t most = cores_ + waiting_threads_ + (priority == Priority::urgent ? urgent_threads : 0);
    return running_jobs_ < most ? std::optional(priority) : std::nullopt;
  }
  return std::nullopt;
}

// Among equals a job that has its bytes goes before a new one, so reading does not run far ahead of decoding.
void ThreadPool::share_out_permits() {
  const std::optional<Priority> job = next_job();
  while (free_permits_ > 0 && !stopping_) {
    const auto first = std::ranges::max_element(resuming_, {}, &Worker::priority);
    const bool job_goes_first = job && (first == resuming_.end() || *job > (*first)->priority);
    if ((job_goes_first && wake_a_worker()) || first == resuming_.end()) return;
    resume(**first);
  }
  if (job || !resuming_.empty()) start_watchdog_if_needed();
}

// Waking a thread is dear, so the render thread pays for one at most, and each worker wakes the next.
bool ThreadPool::wake_a_worker() {
  if (waking_) return true;
  // A worker that is neither idle nor in a job has only just started, and is about to look at the queues.
  if (idle_.empty()) return waking_ = workers_.size() > running_jobs_ || add_worker();
  idle_.back()->is_woken = true;
  idle_.back()->wake.notify_one();
  idle_.pop_back();
  return waking_ = true;
}

void ThreadPool::resume(Worker& worker) {
  --free_permits_;
  resumed_at_ = Clock::now();
  std::erase(resuming_, &worker);
  worker.is_woken = true;
  worker.wake.notify_one();
}

void ThreadPool::give_up_permit(Worker& worker) {
  worker.has_permit = false;
  ++free_permits_;
  share_out_permits();
}

// A worker

void ThreadPool::work(Worker& self) {
  os::become_background_thread("texstream");
  this_worker() = &self;
  Lock lock(mutex_);
  self.probe.emplace();
  do {
    waking_ = false;
    while (!stopping_ && free_permits_ > 0) {
      const std::optional<Priority> job = next_job();
      if (!job || std::ranges::any_of(resuming_, [&](const Worker* other) { return other->priority >= *job; })) break;
      run_next_job(self, *job, lock);
    }
  } while (wait_for_job(self, lock));
  if (!stopping_) remove_worker(self);
}

void ThreadPool::run_next_job(Worker& self, Priority priority, Lock& lock) {
  std::function<void()> job = std::move(queues_[rank(priority)].front());
  queues_[rank(priority)].pop_front();
  ++running_jobs_;
  --free_permits_;
  self.priority = priority;
  self.has_permit = true;
  share_out_permits();
  lock.unlock();
  std::exchange(job, nullptr)();
  lock.lock();
  --running_jobs_;
  ++self.progress;
  if (std::exchange(self.has_permit, false)) ++free_permits_;
}

bool ThreadPool::wait_for_job(Worker& self, Lock& lock) {
  idle_.push_back(&self);
  self.is_woken = false;
  share_out_permits();
  const auto is_needed = [&] { return self.is_woken || stopping_; };
  while (!is_needed()) {
    if (workers_.size() <= kept_threads_) {
      self.wake.wait(lock, is_needed);
    } else if (!self.wake.wait_for(lock, thread_idle_time, is_needed) && workers_.size() > kept_threads_) {
      std::erase(idle_, &self);
      return false;
    }
  }
  return !stopping_;
}

void ThreadPool::wait_for_permit(Worker& self, Lock& lock) {
  if (self.has_permit) return;
  // Waiting for a permit is not waiting for storage, so the watchdog must not find the worker in a call meanwhile.
  const std::uint32_t depth = std::exchange(self.open_calls, 0);
  if (resuming_.empty()) resumed_at_ = Clock::now();
  resuming_.push_back(&self);
  self.is_woken = false;
  share_out_permits();
  // Without a watchdog, nothing would end a stalemate.
  if (!self.is_woken && free_permits_ <= 0 && !is_watching_) resume(self);
  self.wake.wait(lock, [&] { return self.is_woken || stopping_; });
  std::erase(resuming_, &self);
  self.has_permit = true;
  self.open_calls = depth;
}

// The watchdog

void ThreadPool::start_watchdog_if_needed() {
  if (is_watching_ || waiting_threads_ == 0 || stopping_) return;
  if (watchdog_.joinable()) watchdog_.join();
  watchdog_ = try_start_thread([this] { watch(); });
  is_watching_ = watchdog_.joinable();
}

void ThreadPool::watch() {
  constexpr std::chrono::microseconds long_pause{2000};
  constexpr std::chrono::microseconds short_pause{200};
  os::become_background_thread("texstream watch");
  Lock lock(mutex_);
  auto pause = short_pause;
  for (auto needed_at = Clock::now(); Clock::now() - needed_at < thread_idle_time;) {
    if (stop_watching_.wait_for(lock, pause, [this] { return stopping_; })) break;
    pause = long_pause;
    if (free_permits_ > 0 || (!next_job() && resuming_.empty())) continue;
    if (look_for_sleepers(lock)) pause = short_pause;
    break_stalemate();
    needed_at = Clock::now();
  }
  is_watching_ = false;
}

bool ThreadPool::look_for_sleepers(Lock& lock) {
  bool found_one = false;
  // NOLINTNEXTLINE(modernize-loop-convert): the list may change while the lock is let go.
  for (std::size_t i = 0; i < workers_.size(); ++i) {
    const std::shared_ptr<Worker> worker = workers_[i];
    // A worker that sleeps outside any call may want a lock of the host's, which a resuming worker could be holding.
    const bool is_suspect = worker->has_permit && (worker->open_calls != 0 || !resuming_.empty());
    if (!is_suspect) continue;

    const std::uint64_t progress = worker->progress;
    lock.unlock();
    const bool is_asleep = worker->probe->is_asleep();
    lock.lock();
    if (!is_asleep || worker->progress != progress) {
      worker->progress_when_found_asleep.reset();
      continue;
    }
    found_one = true;
    // It has to be found twice, because a decoder may sleep for a moment on a mutex or a page fault.
    if (std::exchange(worker->progress_when_found_asleep, progress) == progress) give_up_permit(*worker);
  }
  return found_one;
}

// The workers that have the permits could also be spinning on such a lock, and then they never sleep.
void ThreadPool::break_stalemate() {
  constexpr std::chrono::seconds patience{1};
  if (!resuming_.empty() && Clock::now() - resumed_at_ >= patience) resume(*resuming_.front());
}

// Blocking calls

BlockingCall::BlockingCall(Kind kind) {
  ThreadPool::Worker* worker = ThreadPool::this_worker();
  is_active_ = worker && !worker->is_in_storage_call;
  if (!is_active_) return;
  ThreadPool& pool = worker->pool;
  {
    ThreadPool::Lock lock(pool.mutex_);
    if (kind == Kind::unknown) pool.wait_for_permit(*worker, lock);
    ++worker->open_calls;
    ++worker->progress;
    if (kind == Kind::unknown) return;
    if (pool.storage_is_slow_ && pool.waiting_threads_ != 0 && worker->has_permit) pool.give_up_permit(*worker);
  }
  worker->is_in_storage_call = true;
  timer_.emplace();
}

BlockingCall::~BlockingCall() {
  if (!is_active_) return;
  ThreadPool::Worker& worker = *ThreadPool::this_worker();
  if (timer_) {
    worker.pool.storage_is_slow_ = timer_->has_mostly_waited();
    worker.is_in_storage_call = false;
  }
  ThreadPool::Lock lock(worker.pool.mutex_);
  --worker.open_calls;
  ++worker.progress;
  worker.pool.wait_for_permit(worker, lock);
}

Priority priority_of_this_thread() {
  const ThreadPool::Worker* worker = ThreadPool::this_worker();
  return worker ? worker->priority : Priority::normal;
}

}  // namespace texstream
