#include "image/basis/ramp_fits.hpp"

#include <climits>
#include <vector>

#include "image/basis/astc_endpoints.hpp"
#include "image/basis/etc_blocks.hpp"

namespace texstream::image::basis {
namespace {

using RampValues = std::array<std::uint8_t, 4>;

/// Calls `fit` with the values of each ramp and the number of each range.
template <class Fit, class Function>
RampTable<Fit> fit_every_ramp(const Function& fit) {
  RampTable<Fit> table;
  for (std::size_t ramp = 0; ramp < ramp_count; ++ramp) {
    for (std::size_t range = 0; range < value_ranges.size(); ++range)
      table[ramp][range] = fit(ramp_values[ramp], range);
  }
  return table;
}

/// Black and white count for more, so that what is fully transparent or opaque stays so.
int ramp_error(int value, int found) {
  return (value - found) * (value - found) * (value == 0 || value == 255 ? 8 : 1);
}

class LineFitter {
 public:
  /// `weights` are in 192ths, which hold both thirds and 64ths.
  LineFitter(EndpointRange range, std::array<int, 4> weights) : weights_(weights) {
    for (std::uint32_t code = 0; code < range.size(); ++code)
      levels_.push_back({unquantized(range, code), to_byte(code)});
    std::ranges::sort(levels_, {}, &Level::value);
  }

  /// Tries the endpoints around the least-squares line.
  [[nodiscard]] LineFit fit(const RampValues& values, ValueRange range, const IndexMap& map) const {
    const auto [start, end] = least_squares(values, range, map);
    LineFit best{0, 0, UINT16_MAX};
    int least_error = INT_MAX;
    for (const Level& low : levels_around(start)) {
      for (const Level& high : levels_around(end)) {
        int error = 0;
        for (std::size_t i = range.first; i <= range.last; ++i) {
          const int weight = weights_[map[i]];
          error += ramp_error(values[i], (low.value * (192 - weight) + high.value * weight + 96) / 192);
        }
        if (error >= least_error) continue;
        least_error = error;
        best = {low.code, high.code, static_cast<std::uint16_t>(std::min(error, int{UINT16_MAX}))};
      }
    }
    return best;
  }

 private:
  struct Level {
    int value;
    std::uint8_t code;
  };

  [[nodiscard]] std::array<int, 2> least_squares(const RampValues& values, ValueRange range,
                                                 const IndexMap& map) const {
    const int count = range.last - range.first + 1;
    int weight_sum = 0;
    int value_sum = 0;
    int squares = 0;
    int products = 0;
    for (std::size_t i = range.first; i <= range.last; ++i) {
      const int weight = weights_[map[i]];
      weight_sum += weight;
      value_sum += values[i];
      squares += weight * weight;
      products += weight * values[i];
    }
    const int variance = count * squares - weight_sum * weight_sum;
    const int rise = variance == 0 ? 0 : 192 * (count * products - weight_sum * value_sum) / variance;
    const int start = (192 * value_sum - rise * weight_sum + 96 * count) / (192 * count);
    return {start, start + rise};
  }

  [[nodiscard]] std::span<const Level> levels_around(int value) const {
    const int last = static_cast<int>(levels_.size()) - 1;
    return std::span(levels_).subspan(static_cast<std::size_t>(std::clamp((value * last + 127) / 255 - 1, 0, last - 2)),
                                      3);
  }

  std::vector<Level> levels_;
  std::array<int, 4> weights_;
};

template <EndpointRange Range, int Third>
const LineFits& line_fits_of() {
  static const LineFits table = [] {
    const LineFitter fitter(Range, {0, Third, 192 - Third, 192});
    return fit_every_ramp<std::array<LineFit, weight_map_count>>([&](const RampValues& values, std::size_t range) {
      std::array<LineFit, weight_map_count> fits;
      for (std::size_t map = 0; map < fits.size(); ++map) {
        fits[map] = fitter.fit(values, value_ranges[range], weight_maps[range][map]);
      }
      return fits;
    });
  }();
  return table;
}

/// A BC4 block has seven steps between its endpoints if the first is the greater. Otherwise it has five, and 0 and 255.
std::array<int, 8> bc4_palette(int first, int second) {
  std::array palette{first, second, 0, 0, 0, 0, 0, 255};
  const int steps = first > second ? 7 : 5;
  for (int step = 1; step < steps; ++step) {
    palette[static_cast<std::size_t>(step) + 1] = (first * (steps - step) + second * step + steps / 2) / steps;
  }
  return palette;
}

ChannelFit fit_bc4(const RampValues& values, std::size_t range_number) {
  const ValueRange range = value_ranges[range_number];
  ChannelFit best{};
  int least_error = INT_MAX;
  const auto attempt = [&](int first, int second) {
    first = etc2::clamp_to_byte(first);
    second = etc2::clamp_to_byte(second);
    const std::array<int, 8> palette = bc4_palette(first, second);
    ChannelFit fit{static_cast<std::uint16_t>(first | second << 8), {}};
    int error = 0;
    for (std::size_t i = range.first; i <= range.last; ++i) {
      const auto nearest =
          std::ranges::min_element(palette, {}, [&](int level) { return std::abs(level - values[i]); });
      fit.indices[i] = to_byte(nearest - palette.begin());
      error += ramp_error(values[i], *nearest);
    }
    if (error < least_error) best = fit;
    least_error = std::min(error, least_error);
  };
  const int least = values[range.first];
  const int greatest = values[range.last];
  attempt(greatest, least);
  attempt(least, greatest);
  // With a step to spare at one end, the other six make thirds, which is how most ramps are spaced.
  attempt(greatest + (greatest - least + 3) / 6, least);
  attempt(greatest, least - (greatest - least + 3) / 6);
  // Values that were clamped need no endpoint.
  attempt(values[1], greatest);
  attempt(least, values[2]);
  attempt(values[1], values[2]);
  return best;
}

ChannelFit fit_ramp_as_eac(const RampValues& values, std::size_t range_number) {
  const ValueRange range = value_ranges[range_number];
  Plane texels;
  for (std::size_t i = 0; i < 16; ++i) texels[i] = values[std::clamp<std::size_t>(i % 4, range.first, range.last)];
  ChannelFit best{};
  int least_error = INT_MAX;
  for (std::uint8_t table = 0; table < 16; ++table) {
    const EacScale scale = eac_scale_for(table, values[range.last] - values[range.first]);
    // The next multiplier overshoots, which is what reaches 0 and 255.
    for (const int multiplier : {int{scale.multiplier}, std::min(scale.multiplier + 1, 15)}) {
      const EacFit fit = fit_eac(texels, {table, to_byte(multiplier)});
      int error = 0;
      for (std::size_t i = range.first; i <= range.last; ++i)
        error += ramp_error(values[i], eac_value(fit.header, fit.indices[i]));
      if (error < least_error) best = {fit.header, {fit.indices[0], fit.indices[1], fit.indices[2], fit.indices[3]}};
      least_error = std::min(error, least_error);
    }
  }
  return best;
}

}  // namespace

const LineFits& line_fits(Precision precision) {
  // BC1 has exact thirds. BC7 and ASTC have 21 and 43 64ths.
  switch (precision) {
    case Precision::bc1_5_bits: return line_fits_of<EndpointRange{1, 5}, 64>();
    case Precision::bc1_6_bits: return line_fits_of<EndpointRange{1, 6}, 64>();
    case Precision::seven_bits: return line_fits_of<EndpointRange{1, 7}, 63>();
    case Precision::eight_bits: return line_fits_of<EndpointRange{1, 8}, 63>();
    default: return line_fits_of<EndpointRange{3, 4}, 63>();
  }
}

const RampTable<ChannelFit>& bc4_fits() {
  static const RampTable<ChannelFit> table = fit_every_ramp<ChannelFit>(fit_bc4);
  return table;
}

const RampTable<ChannelFit>& eac_fits() {
  static const RampTable<ChannelFit> table = fit_every_ramp<ChannelFit>(fit_ramp_as_eac);
  return table;
}

}  // namespace texstream::image::basis
