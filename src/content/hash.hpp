// XXH3.
#pragma once

#include <array>
#include <cstdint>

#include "image/bytes.hpp"

namespace texstream::content {

/// Wide enough to stand for the bytes themselves.
using Digest = std::array<std::uint64_t, 2>;

[[nodiscard]] std::uint64_t checksum(image::Bytes bytes, std::uint64_t seed = 0);
[[nodiscard]] Digest digest(image::Bytes bytes, std::uint64_t seed = 0);

}  // namespace texstream::content
