#include "core/os/thread.hpp"

#include <utility>

#if defined(_WIN32)
#include "core/os/win32.hpp"
#elif defined(__APPLE__)
#include <ctime>

#include <mach/mach.h>
#include <pthread.h>
#else
#include <array>
#include <cstdio>
#include <ctime>
#include <string_view>

#include <fcntl.h>
#include <pthread.h>
#include <sched.h>
#include <unistd.h>
#endif

#if defined(__linux__)
#include <sys/resource.h>
#include <sys/syscall.h>
#endif

namespace texstream::os {

bool WaitTimer::has_mostly_waited() const {
  // No read from the page cache that is this quick has waited for anything worth a thread switch.
  constexpr std::chrono::microseconds shortest_wait{100};
  const auto elapsed = std::chrono::steady_clock::now() - started_;
  if (elapsed < shortest_wait) return false;
  const Usage now = usage();
  const bool may_have_slept = !now.sleeps || now.sleeps != at_start_.sleeps;
  return may_have_slept && now.cpu_time - at_start_.cpu_time < elapsed / 2;
}

WaitTimer::Usage WaitTimer::usage() {
#if defined(_WIN32)
  // Windows counts cycles. Taking them for those of a slow CPU errs on the side of computing.
  ULONG64 cycles = 0;
  QueryThreadCycleTime(GetCurrentThread(), &cycles);
  return {std::chrono::nanoseconds(cycles / 2), std::nullopt};
#else
  timespec time{};
  clock_gettime(CLOCK_THREAD_CPUTIME_ID, &time);
  Usage usage{std::chrono::seconds(time.tv_sec) + std::chrono::nanoseconds(time.tv_nsec), std::nullopt};
#if defined(__linux__)
  if (rusage counts{}; getrusage(RUSAGE_THREAD, &counts) == 0) usage.sleeps = counts.ru_nvcsw;
#endif
  return usage;
#endif
}

bool ThreadProbe::is_asleep() {
  if (const std::optional<bool> answer = ask_scheduler()) return *answer;
  const std::uint64_t now = cpu_time();
  return std::exchange(last_cpu_time_, now) == now;
}

#if defined(_WIN32)

// Windows gives a thread of lower priority no time at all while normal ones are ready, so the priority stays as it is.
// Without the boost, a worker that wakes up does not take the core from the thread that woke it.
void become_background_thread(const char* /*name*/) { SetThreadPriorityBoost(GetCurrentThread(), TRUE); }

ThreadProbe::ThreadProbe()
    : thread_(reinterpret_cast<std::intptr_t>(OpenThread(THREAD_QUERY_INFORMATION, FALSE, GetCurrentThreadId()))) {}

ThreadProbe::~ThreadProbe() {
  if (thread_ != 0) CloseHandle(reinterpret_cast<HANDLE>(thread_));
}

std::optional<bool> ThreadProbe::ask_scheduler() const { return std::nullopt; }

std::uint64_t ThreadProbe::cpu_time() const {
  ULONG64 cycles = 0;
  if (QueryThreadCycleTime(reinterpret_cast<HANDLE>(thread_), &cycles)) return cycles;
  // Wine has only this clock, which is much coarser.
  FILETIME created{}, exited{}, kernel{}, user{};
  GetThreadTimes(reinterpret_cast<HANDLE>(thread_), &created, &exited, &kernel, &user);
  return std::uint64_t{kernel.dwLowDateTime} + user.dwLowDateTime;
}

#elif defined(__APPLE__)

void become_background_thread(const char* name) {
  pthread_setname_np(name);
  pthread_set_qos_class_self_np(QOS_CLASS_USER_INITIATED, 0);
}

ThreadProbe::ThreadProbe() : thread_(pthread_mach_thread_np(pthread_self())) {}

ThreadProbe::~ThreadProbe() = default;

std::optional<bool> ThreadProbe::ask_scheduler() const {
  thread_basic_info_data_t info{};
  mach_msg_type_number_t count = THREAD_BASIC_INFO_COUNT;
  const auto thread = static_cast<thread_act_t>(thread_);
  return thread_info(thread, THREAD_BASIC_INFO, reinterpret_cast<thread_info_t>(&info), &count) == KERN_SUCCESS &&
         info.run_state != TH_STATE_RUNNING;
}

std::uint64_t ThreadProbe::cpu_time() const { return 0; }

#else

// A batch thread does not preempt the one that wakes it, but keeps its full share of the CPU. With a higher niceness
// the workers would get almost no time on a machine that is busy.
void become_background_thread([[maybe_unused]] const char* name) {
#if defined(__linux__)
  pthread_setname_np(pthread_self(), name);
  const sched_param parameters{};
  pthread_setschedparam(pthread_self(), SCHED_BATCH, &parameters);
#endif
}

ThreadProbe::ThreadProbe() {
#if defined(__linux__)
  thread_ = syscall(SYS_gettid);
#endif
  clockid_t clock{};
  pthread_getcpuclockid(pthread_self(), &clock);
  clock_ = clock;
}

ThreadProbe::~ThreadProbe() = default;

// The file begins "123 (name) R", where R means running or ready to run.
std::optional<bool> ThreadProbe::ask_scheduler() const {
  std::array<char, 64> text{};
  (void)std::snprintf(text.data(), text.size(), "/proc/self/task/%d/stat", static_cast<int>(thread_));
  const int file = open(text.data(), O_RDONLY | O_CLOEXEC);
  if (file < 0) return std::nullopt;
  const ssize_t size = read(file, text.data(), text.size());
  close(file);
  const std::string_view line(text.data(), size < 0 ? 0 : static_cast<std::size_t>(size));
  const std::size_t name_end = line.rfind(')');
  if (name_end == std::string_view::npos || name_end + 2 >= line.size()) return std::nullopt;
  return line[name_end + 2] != 'R';
}

std::uint64_t ThreadProbe::cpu_time() const {
  timespec time{};
  clock_gettime(static_cast<clockid_t>(clock_), &time);
  return static_cast<std::uint64_t>(time.tv_sec) * 1'000'000'000 + static_cast<std::uint64_t>(time.tv_nsec);
}

#endif

}  // namespace texstream::os
