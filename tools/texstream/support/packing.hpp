// What pack and unpack share.
#pragma once

#include <chrono>
#include <cmath>
#include <functional>
#include <string_view>

#include <texstream/pack.hpp>

#include "support/console.hpp"
#include "support/failure.hpp"

namespace texstream::tool {

/// ", 3 min left", or nothing while it is too early to tell.
inline std::string time_left(double elapsed_seconds, double fraction) {
  if (elapsed_seconds < 1 || fraction <= 0 || fraction >= 1) return "";
  const auto seconds = std::llround(std::ceil(elapsed_seconds * (1 - fraction) / fraction));
  if (seconds < 100) return join(", ", seconds, " s left");
  const auto minutes = (seconds + 30) / 60;
  return minutes < 100 ? join(", ", minutes, " min left") : join(", ", minutes / 60, " h ", minutes % 60, " min left");
}

/// Runs `work` under a progress bar, then shows its warnings and failures.
inline PackReport with_progress(std::string_view task,
                                const std::function<Result<PackReport>(const PackProgressCallback&)>& work) {
  PackReport report;
  {
    ProgressLine line;
    const auto start = std::chrono::steady_clock::now();
    report = must(work([&](const PackProgress& progress) {
      const std::chrono::duration<double> elapsed = std::chrono::steady_clock::now() - start;
      line.show(task, progress.fraction,
                join(progress.done, " of ", progress.total, time_left(elapsed.count(), progress.fraction)));
      return true;
    }));
  }
  for (const std::string& warning : report.warnings) log_warnings(LogLevel::warning, warning);
  for (const Error& failure : report.failures) complain(failure.message);
  return report;
}

/// ", 3 unchanged", or nothing for a count of 0.
inline std::string if_any(std::size_t count, std::string_view what) {
  return count == 0 ? "" : join(", ", count, " ", what);
}

}  // namespace texstream::tool
