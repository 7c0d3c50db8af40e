#pragma once

#include <cstdint>
#include <memory>

#include <texstream/image.hpp>

namespace texstream::image {

/// A file up to this size is read in one request. Slow storage takes hardly longer for that than for a single byte.
inline constexpr std::uint64_t small_file_bytes = 128_KiB;

/// How much to read of a texture of `stored_bytes` when it is opened. For a large one that is enough for the header
/// and, where the smallest levels come first as in KTX2 and packs, for an RGBA8 mip tail of 64x64.
constexpr std::uint64_t first_request_bytes(std::uint64_t stored_bytes) {
  return stored_bytes <= small_file_bytes ? stored_bytes : 36_KiB;
}

/// Reads `count` bytes at `offset` now, or as many as there are. Returns a File that serves those from memory, and
/// passes every other read on to `file` as a BlockingCall. It fails only with a transient error. After any other, the
/// bytes are read again when they are needed, because the fault may lie in a part that never is.
Result<std::unique_ptr<File>> read_ahead(std::shared_ptr<File> file, std::uint64_t offset, std::uint64_t count);

}  // namespace texstream::image
