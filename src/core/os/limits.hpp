#pragma once

#include <cstdint>

namespace texstream::os {

/// How many files this process may have open at once, the host's among them.
[[nodiscard]] std::uint64_t open_file_limit();

}  // namespace texstream::os
