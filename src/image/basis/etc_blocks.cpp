#include "image/basis/etc_blocks.hpp"

#include "image/etc2.hpp"

namespace texstream::image::basis {
namespace {

/// For each way to split an ETC1 block, the half that each texel is in.
constexpr std::array<Plane, 2> etc1_halves{
    {{0, 0, 1, 1, 0, 0, 1, 1, 0, 0, 1, 1, 0, 0, 1, 1}, {0, 0, 0, 0, 0, 0, 0, 0, 1, 1, 1, 1, 1, 1, 1, 1}}};

/// What each value of UASTC's bias hint adds to the base colours. Most values are three digits of base 3, one for each
/// channel of both halves. The specification gives the others a meaning of their own.
constexpr auto bias_steps = [] {
  std::array<Etc1Colors, 32> steps{};
  for (int bias = 0; bias < 27; ++bias) {
    const std::array step{bias % 3 - 1, bias / 3 % 3 - 1, bias / 9 - 1};
    steps[static_cast<std::size_t>(bias)] = {step, step};
  }
  const auto move_one_channel = [&](std::array<std::size_t, 3> biases, std::size_t half, int step) {
    for (std::size_t c = 0; c < 3; ++c) {
      steps[biases[c]] = {};
      steps[biases[c]][half][c] = step;
    }
  };
  move_one_channel({2, 5, 6}, 0, -1);
  move_one_channel({7, 11, 15}, 0, 1);
  move_one_channel({18, 19, 20}, 1, -1);
  move_one_channel({21, 24, 8}, 1, 1);
  const auto move_all = [&](std::size_t bias, int first, int second) {
    steps[bias] = {{{first, first, first}, {second, second, second}}};
  };
  move_all(10, -2, -2);
  move_all(27, -1, 0);
  move_all(28, 1, -1);
  move_all(29, 0, 1);
  move_all(30, 0, -1);
  move_all(31, 1, 0);
  return steps;
}();

/// At the ends of the range, a step that would be lost stands for another.
int biased(int value, int step, int greatest) {
  if (value == 0) return step == -2 ? 3 : step + 1;
  if (value == greatest) return value + step - 1;
  return value + step < 0 ? value - step : value + step;
}

Etc1Colors etc1_base_colors(const ColorPlanes& color, const Etc1Layout& layout, std::optional<int> bias) {
  const Plane& half_of = etc1_halves[layout.flip ? 1 : 0];
  const int greatest = layout.differential ? 31 : 15;
  Etc1Colors bases;
  for (std::size_t c = 0; c < 3; ++c) {
    std::uint16_t whole = 0;
    std::uint16_t second = 0;
    for (std::size_t i = 0; i < 16; ++i) {
      whole = static_cast<std::uint16_t>(whole + color[c][i]);
      second = static_cast<std::uint16_t>(second + color[c][i] * half_of[i]);
    }
    for (std::size_t half = 0; half < 2; ++half) {
      const int average = ((half == 0 ? whole - second : second) * greatest + 1020) / 2040;
      bases[half][c] = bias ? biased(average, bias_steps[static_cast<std::size_t>(*bias)][half][c], greatest) : average;
    }
    if (layout.differential) bases[1][c] = std::clamp(bases[1][c], bases[0][c] - 4, bases[0][c] + 3);
  }
  return bases;
}

/// A half's colours differ only in brightness, so the sum of a texel's channels says which is nearest. Gives the sums
/// above which each brighter colour is.
std::array<std::int16_t, 3> brightness_thresholds(std::array<int, 3> base, int bits, std::size_t table) {
  std::array<int, 4> sums{};
  for (const int channel : base) {
    for (std::size_t i = 0; i < 4; ++i) {
      sums[i] += etc2::clamp_to_byte(etc2::widened(channel, bits) + etc2::color_modifiers[table][i]);
    }
  }
  const auto between = [&](std::size_t i) { return static_cast<std::int16_t>((sums[i] + sums[i + 1]) / 2); };
  return {between(0), between(1), between(2)};
}

int eac_table_span(std::size_t table) { return etc2::eac_modifiers[table][7] - etc2::eac_modifiers[table][3]; }

EacFit fit_eac_around(const Plane& values, int base, EacScale scale) {
  // With the index below the distance, the least of these numbers gives both.
  std::array<std::int16_t, 16> nearest;
  nearest.fill(INT16_MAX);
  for (std::size_t index = 0; index < 8; ++index) {
    const std::uint8_t level = etc2::clamp_to_byte(base + scale.multiplier * etc2::eac_modifiers[scale.table][index]);
    for (std::size_t i = 0; i < 16; ++i) {
      const auto distance = to_byte(std::max(values[i], level) - std::min(values[i], level));
      nearest[i] = std::min(nearest[i], static_cast<std::int16_t>(distance << 3 | static_cast<int>(index)));
    }
  }
  EacFit fit{.header = static_cast<std::uint16_t>(base | scale.table << 8 | scale.multiplier << 12)};
  for (std::size_t i = 0; i < 16; ++i) {
    const auto distance = static_cast<std::int16_t>(nearest[i] >> 3);
    fit.indices[i] = to_byte(nearest[i] & 7);
    fit.squared_error += distance * distance;
  }
  return fit;
}

EacFit search_eac(const Plane& values) {
  const auto [least, greatest] = value_bounds(values);
  // Of all tables, these two have the most even steps, and their spans differ.
  const EacFit narrow = fit_eac(values, eac_scale_for(11, greatest - least));
  const EacFit wide = fit_eac(values, eac_scale_for(2, greatest - least));
  return narrow.squared_error <= wide.squared_error ? narrow : wide;
}

}  // namespace

std::uint32_t pack_etc1_indices(const Plane& values) {
  // Each texel has one bit in each of two big-endian words.
  static constexpr auto texel_bits = [] {
    std::array<std::uint16_t, 16> bits{};
    for (std::size_t i = 0; i < 16; ++i) bits[i] = static_cast<std::uint16_t>(1U << (etc2::transposed(i) ^ 8U));
    return bits;
  }();
  std::uint16_t subtracts = 0;
  std::uint16_t is_large = 0;
  for (std::size_t i = 0; i < 16; ++i) {
    const int brighter = values[i] >> 1;
    subtracts |= static_cast<std::uint16_t>(texel_bits[i] & (brighter - 1));
    is_large |= static_cast<std::uint16_t>(texel_bits[i] & (((values[i] & 1) ^ brighter) - 1));
  }
  return subtracts | std::uint32_t{is_large} << 16U;
}

HalfBlock encode_etc1(const ColorPlanes& color, const Etc1Layout& layout, std::optional<int> bias) {
  const Etc1Colors bases = etc1_base_colors(color, layout, bias);
  const int bits = layout.differential ? 5 : 4;
  const auto first = brightness_thresholds(bases[0], bits, layout.intensity_tables[0]);
  const auto second = brightness_thresholds(bases[1], bits, layout.intensity_tables[1]);
  const Plane& half_of = etc1_halves[layout.flip ? 1 : 0];
  Plane values{};
  for (std::size_t step = 0; step < 3; ++step) {
    for (std::size_t i = 0; i < 16; ++i) {
      const auto sum = static_cast<std::int16_t>(color[0][i] + color[1][i] + color[2][i]);
      const auto threshold = static_cast<std::int16_t>(first[step] + half_of[i] * (second[step] - first[step]));
      values[i] = to_byte(values[i] + (sum > threshold ? 1 : 0));
    }
  }
  return etc1_block(layout, bases, pack_etc1_indices(values));
}

EacScale eac_scale_for(std::uint8_t table, int spread) {
  const int span = eac_table_span(table);
  return {table, to_byte(std::clamp((spread + span / 2) / span, 1, 15))};
}

EacFit fit_eac(const Plane& values, EacScale scale) {
  const auto [least, greatest] = value_bounds(values);
  // Table 13 has six steps of one, from -3 to 2, so it holds such values exactly.
  if (greatest - least <= 5) return fit_eac_around(values, std::max(greatest - 2, 0), {});
  const int span = eac_table_span(scale.table);
  const int base = least + ((greatest - least) * -etc2::eac_modifiers[scale.table][3] + span / 2) / span;
  return fit_eac_around(values, base, scale);
}

HalfBlock encode_eac(const Plane& values, std::optional<EacScale> hint) {
  const EacFit fit = hint ? fit_eac(values, *hint) : search_eac(values);
  Plane backwards;
  for (std::size_t i = 0; i < 16; ++i) backwards[15 - etc2::transposed(i)] = fit.indices[i];
  return eac_block(fit.header, packed(backwards, 3));
}

}  // namespace texstream::image::basis
