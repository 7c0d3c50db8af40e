// The first reference: a loader that works as libktx does. For each texture it reads the file, allocates staging and
// an image, copies, submits and waits. It is spared every copy that can be spared: files go straight into staging.
#pragma once

#include "workload.hpp"

namespace texstream::bench {

struct BlockingOptions {
  /// Each thread takes the next file, and waits for its own copy.
  std::uint32_t threads = 1;
  /// Each thread reuses one staging buffer, where libktx allocates and frees one for each texture.
  bool keeps_staging = false;
  /// Larger levels of a KTX2 file are left unread.
  std::uint32_t first_level = 0;
};

/// What a host gets from a blocking loader with little effort: as many threads as the library has workers, and no
/// allocation of staging.
inline constexpr BlockingOptions tuned_loader = {.threads = 2, .keeps_staging = true};

[[nodiscard]] Figures load_blocking(const Workload& workload, const BlockingOptions& options = {});

}  // namespace texstream::bench
