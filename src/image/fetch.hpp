// For libraries that parse a file themselves: once through a Probe for its header, and again from memory to decode it.
#pragma once

#include <functional>

#include "image/probe.hpp"

namespace texstream::image {

/// Gives `count` bytes of a file, which are valid until the next call.
using Fetch = std::function<Result<Bytes>(std::uint64_t offset, std::uint64_t count)>;

inline Fetch fetch_from(Probe& probe) {
  return [&probe](std::uint64_t offset, std::uint64_t count) { return probe.at(offset, count, 1_KiB); };
}

inline Fetch fetch_from(Bytes file) {
  return [file](std::uint64_t offset, std::uint64_t count) -> Result<Bytes> {
    if (!lies_within(offset, count, file.size())) return cut_short(file.size(), offset + count);
    return file.subspan(offset, count);
  };
}

/// The error for a header that is not the same on the second reading, so that the texels would not fit their buffer.
inline Error changed_while_read() { return fail(ErrorCode::interrupted, "the file changed while it was being read"); }

}  // namespace texstream::image
