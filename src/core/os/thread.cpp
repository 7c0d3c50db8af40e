#include "core/os/thread.hpp"

#if defined(_WIN32)
#include "core/os/win32.hpp"
#elif defined(__APPLE__)
#include <pthread.h>
#elif defined(__linux__)
#include <pthread.h>
#include <sched.h>
#include <sys/resource.h>
#endif

namespace texstream::os {

void become_background_thread([[maybe_unused]] const char* name) {
#if defined(_WIN32)
  SetThreadPriority(GetCurrentThread(), THREAD_PRIORITY_BELOW_NORMAL);
#elif defined(__APPLE__)
  pthread_setname_np(name);
  pthread_set_qos_class_self_np(QOS_CLASS_UTILITY, 0);
#elif defined(__linux__)
  pthread_setname_np(pthread_self(), name);
  // A batch thread does not preempt the one that wakes it. On Linux, niceness belongs to the thread.
  const sched_param parameters{};
  pthread_setschedparam(pthread_self(), SCHED_BATCH, &parameters);
  setpriority(PRIO_PROCESS, 0, getpriority(PRIO_PROCESS, 0) + 5);
#endif
}

}  // namespace texstream::os
