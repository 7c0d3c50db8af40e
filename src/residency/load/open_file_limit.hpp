#pragma once

#include <algorithm>
#include <memory>
#include <optional>

#include "core/meter.hpp"
#include "core/os/limits.hpp"

namespace texstream::residency {

/// Limits the files that stay open between jobs to a quarter of what the process may have. That also bounds the memory
/// for the bytes that were read ahead with their headers. Under the streamer's lock.
class OpenFileLimit {
 public:
  [[nodiscard]] bool has_room() const { return open_->used() < limit_; }
  /// True if a file may stay open after a load, to wait for the next. The other half of the permits is for files whose
  /// first load is still to come, because closing those would waste a read.
  [[nodiscard]] bool may_stay_open_between_loads() const { return open_->used() <= limit_ / 2; }
  /// Keep the permit with the file.
  [[nodiscard]] std::optional<Charge> try_permit() {
    return has_room() ? std::optional(Charge(open_, 1)) : std::nullopt;
  }

 private:
  std::uint64_t limit_ = std::min<std::uint64_t>(os::open_file_limit() / 4, 256);
  std::shared_ptr<Meter> open_ = std::make_shared<Meter>();
};

}  // namespace texstream::residency
