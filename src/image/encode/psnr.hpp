// Measuring what an encoding lost.
#pragma once

#include "image/encode/encoding.hpp"

namespace texstream::image::encode {

/// Over the channels that the encoding uses, on a scale from 0 to 1. HDR values are compared after x / (1 + |x|).
struct SquaredError {
  double sum = 0;
  std::uint64_t count = 0;
};

/// Both hold texels of Encoding::texel_format().
[[nodiscard]] SquaredError squared_error(const Encoding& encoding, Bytes original, Bytes decoded);

/// In dB, and infinity if there is no error.
[[nodiscard]] double psnr_of(std::span<const SquaredError> parts);

}  // namespace texstream::image::encode
