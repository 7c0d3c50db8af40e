#include "core/os/limits.hpp"

#ifndef _WIN32
#include <sys/resource.h>
#endif

namespace texstream::os {

std::uint64_t open_file_limit() {
#ifdef _WIN32
  // This is the limit for handles. The C library's much lower one does not apply to them.
  return std::uint64_t{1} << 24U;
#else
  rlimit limit{};
  return getrlimit(RLIMIT_NOFILE, &limit) == 0 ? limit.rlim_cur : 256;
#endif
}

}  // namespace texstream::os
