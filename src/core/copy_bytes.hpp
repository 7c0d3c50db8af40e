#pragma once

#include <cstddef>
#include <cstring>
#include <span>

namespace texstream {

/// Copies `from` to the start of `to`, which is at least as long. Use it in place of std::ranges::copy(), which in
/// GCC 12 copies from constant bytes one byte at a time.
inline void copy_bytes(std::span<const std::byte> from, std::span<std::byte> to) {
  if (!from.empty()) std::memcpy(to.data(), from.data(), from.size());
}

}  // namespace texstream
