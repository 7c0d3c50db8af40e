#include "image/encode/psnr.hpp"

#include <cmath>
#include <limits>

#include "image/texel_codec.hpp"

namespace texstream::image::encode {
namespace {

double tone_mapped(std::uint16_t half) {
  const double value = half_to_float(half);
  if (std::isnan(value)) return 0;
  return std::isinf(value) ? std::copysign(1.0, value) : value / (1 + std::abs(value));
}

double hdr_channel_error(Bytes original, Bytes decoded, std::size_t channel) {
  double sum = 0;
  for (std::size_t at = 2 * channel; at < original.size(); at += 8) {
    const double error = tone_mapped(load<std::uint16_t>(original, at)) - tone_mapped(load<std::uint16_t>(decoded, at));
    sum += error * error;
  }
  return sum;
}

double ldr_channel_error(Bytes original, Bytes decoded, std::size_t channel) {
  std::int64_t sum = 0;
  for (std::size_t at = channel; at < original.size(); at += 4) {
    const std::int64_t error = as_uint8(original)[at] - as_uint8(decoded)[at];
    sum += error * error;
  }
  return static_cast<double>(sum) / (255 * 255);
}

}  // namespace

SquaredError squared_error(const Encoding& encoding, Bytes original, Bytes decoded) {
  SquaredError error;
  for (std::size_t channel = 0; channel < 4; ++channel) {
    if (!encoding.used_channels[channel]) continue;
    error.sum += (encoding.is_hdr() ? hdr_channel_error : ldr_channel_error)(original, decoded, channel);
    error.count += original.size() / format_info(encoding.texel_format()).block_bytes;
  }
  return error;
}

double psnr_of(std::span<const SquaredError> parts) {
  SquaredError total;
  for (const SquaredError& part : parts) {
    total.sum += part.sum;
    total.count += part.count;
  }
  if (total.sum == 0) return std::numeric_limits<double>::infinity();
  return 10 * std::log10(static_cast<double>(total.count) / total.sum);
}

}  // namespace texstream::image::encode
