#include "image/basis/bc_blocks.hpp"

#include <cmath>

#include "image/etc2.hpp"

namespace texstream::image::basis {
namespace {

using Vector3 = std::array<float, 3>;

/// How far along a line each texel lies, in any unit.
using LinePlaces = std::array<std::int16_t, 16>;

/// For each byte, two endpoints of `Bits` bits that give it at a third of the way from the first to the second.
template <int Bits>
constexpr auto thirds_table = [] {
  constexpr int greatest = (1 << Bits) - 1;
  std::array<std::array<std::uint8_t, 2>, 256> table{};
  for (int value = 0; value < 256; ++value) {
    const int below = value * greatest / 255;
    int least_error = 255;
    for (int low = below; low <= std::min(below + 1, greatest); ++low) {
      for (int high = std::max(low - 1, 0); high <= std::min(low + 1, greatest); ++high) {
        const int miss = 2 * etc2::widened(low, Bits) + etc2::widened(high, Bits) - 3 * value;
        if (std::max(miss, -miss) >= least_error) continue;
        least_error = std::max(miss, -miss);
        table[static_cast<std::size_t>(value)] = {to_byte(low), to_byte(high)};
      }
    }
  }
  return table;
}();

/// A colour between two endpoints is three times as precise as an endpoint, which keeps smooth gradients from banding.
HalfBlock flat_bc1_block(std::array<int, 3> sums) {
  const auto average = [&](std::size_t c) { return static_cast<std::size_t>(sums[c] + 8) / 16; };
  const auto red = thirds_table<5>[average(0)];
  const auto green = thirds_table<6>[average(1)];
  const auto blue = thirds_table<5>[average(2)];
  return bc1_block({red[0], green[0], blue[0]}, {red[1], green[1], blue[1]}, 0x55555555);
}

int plane_sum(const Plane& values) {
  int sum = 0;
  for (const std::uint8_t value : values) sum += value;
  return sum;
}

int plane_dot(const Plane& first, const Plane& second) {
  int sum = 0;
  for (std::size_t i = 0; i < 16; ++i) sum += std::int16_t{first[i]} * std::int16_t{second[i]};
  return sum;
}

/// Roughly the direction in which the colours vary most, with 32 for its largest component. Zero if they do not vary.
std::array<int, 3> principal_axis(const ColorPlanes& color, std::array<int, 3> sums) {
  std::array<Vector3, 3> covariance;
  std::size_t widest = 0;
  for (std::size_t a = 0; a < 3; ++a) {
    for (std::size_t b = 0; b <= a; ++b) {
      covariance[a][b] = covariance[b][a] = static_cast<float>(16 * plane_dot(color[a], color[b]) - sums[a] * sums[b]);
    }
    if (covariance[a][a] > covariance[widest][widest]) widest = a;
  }
  // One step of power iteration, from the channel that varies most.
  Vector3 axis{};
  for (std::size_t a = 0; a < 3; ++a) {
    for (std::size_t b = 0; b < 3; ++b) axis[a] += covariance[a][b] * covariance[widest][b];
  }
  const float scale = 32 / std::max({std::abs(axis[0]), std::abs(axis[1]), std::abs(axis[2]), 1.F});
  return {static_cast<int>(axis[0] * scale), static_cast<int>(axis[1] * scale), static_cast<int>(axis[2] * scale)};
}

/// Rounds each place to thirds of the way between the outermost two.
Plane in_thirds(const LinePlaces& places) {
  std::int16_t least = INT16_MAX;
  std::int16_t greatest = INT16_MIN;
  for (const std::int16_t place : places) {
    least = std::min(least, place);
    greatest = std::max(greatest, place);
  }
  Plane weights{};
  for (const int sixths : {1, 3, 5}) {
    const auto threshold = static_cast<std::int16_t>(least + (greatest - least) * sixths / 6);
    for (std::size_t i = 0; i < 16; ++i) weights[i] = to_byte(weights[i] + (places[i] > threshold ? 1 : 0));
  }
  return weights;
}

std::uint8_t quantized(float value, int bits) {
  const auto greatest = static_cast<float>((1 << bits) - 1);
  return to_byte(std::min(std::max(value * (greatest / 255) + 0.5F, 0.F), greatest));
}

std::array<int, 3> channel_sums(const ColorPlanes& color) {
  return {plane_sum(color[0]), plane_sum(color[1]), plane_sum(color[2])};
}

HalfBlock fit_bc1(const ColorPlanes& color, const std::array<int, 3>& sums, const LinePlaces& places) {
  const Plane weights = in_thirds(places);
  const int weight_sum = plane_sum(weights);
  const int weight_variance = 16 * plane_dot(weights, weights) - weight_sum * weight_sum;
  if (weight_variance == 0) return flat_bc1_block(sums);

  // The endpoints are the least-squares line through each channel's values over their weights.
  Bc1Color low;
  Bc1Color high;
  float reach = 0;
  for (std::size_t c = 0; c < 3; ++c) {
    const float slope = static_cast<float>(16 * plane_dot(weights, color[c]) - weight_sum * sums[c]) /
                        static_cast<float>(weight_variance);
    const float start = (static_cast<float>(sums[c]) - slope * static_cast<float>(weight_sum)) / 16;
    low[c] = quantized(start, bc1_bits[c]);
    high[c] = quantized(start + 3 * slope, bc1_bits[c]);
    reach = std::max(reach, 3 * std::abs(slope));
  }
  // A line this short would lose more to the rounding of its endpoints than it gains.
  if (reach < 4) return flat_bc1_block(sums);
  return bc1_block(low, high, static_cast<std::uint32_t>(packed(weights, 2)));
}

}  // namespace

HalfBlock encode_bc1(const ColorPlanes& color) {
  const std::array sums = channel_sums(color);
  const std::array axis = principal_axis(color, sums);
  LinePlaces places;
  for (std::size_t i = 0; i < 16; ++i) {
    places[i] = static_cast<std::int16_t>(color[0][i] * axis[0] + color[1][i] * axis[1] + color[2][i] * axis[2]);
  }
  return fit_bc1(color, sums, places);
}

HalfBlock encode_bc1(const ColorPlanes& color, const Plane& weights) {
  LinePlaces places;
  std::ranges::copy(weights, places.begin());
  return fit_bc1(color, channel_sums(color), places);
}

HalfBlock encode_bc4(const Plane& values) {
  const auto [least, greatest] = value_bounds(values);
  // Counts the sevenths of the way down from the greatest value, by the midpoints that each texel lies below.
  Plane indices{};
  for (int step = 0; step < 7; ++step) {
    const std::uint8_t midpoint = to_byte(least + ((greatest - least) * (2 * step + 1) + 13) / 14);
    for (std::size_t i = 0; i < 16; ++i) indices[i] = to_byte(indices[i] + (values[i] < midpoint ? 1 : 0));
  }
  // BC4 numbers the endpoints 0 and 1, and the values between them from 2 on.
  for (std::uint8_t& index : indices) index = to_byte(index == 7 ? 1 : index + (index != 0 ? 1 : 0));
  return static_cast<HalfBlock>(greatest | least << 8) | packed(indices, 3) << 16U;
}

}  // namespace texstream::image::basis
