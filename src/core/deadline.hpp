#pragma once

#include <algorithm>
#include <chrono>

namespace texstream {

using Clock = std::chrono::steady_clock;

/// Safe for no_timeout.
inline Clock::time_point deadline_after(std::chrono::nanoseconds timeout) {
  return Clock::now() + std::min<std::chrono::nanoseconds>(timeout, std::chrono::years(10));
}

}  // namespace texstream
