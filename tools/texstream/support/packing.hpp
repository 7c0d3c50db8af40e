// What pack and unpack share.
#pragma once

#include <functional>
#include <string_view>

#include <texstream/pack.hpp>

#include "support/console.hpp"
#include "support/failure.hpp"

namespace texstream::tool {

/// Runs `work` under a progress bar, then shows its warnings and failures.
inline PackReport with_progress(std::string_view task,
                                const std::function<Result<PackReport>(const PackProgressCallback&)>& work) {
  PackReport report;
  {
    ProgressLine line;
    report = must(work([&](const PackProgress& progress) {
      line.show(task, static_cast<double>(progress.done) / static_cast<double>(progress.total),
                join(progress.done, " of ", progress.total));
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
