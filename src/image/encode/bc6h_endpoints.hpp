// Rounding the endpoints of a BC6H block, in the most precise mode that can hold them.
#pragma once

#include "image/bc6h_block.hpp"
#include "image/encode/line_fit.hpp"

namespace texstream::image::encode {

/// The endpoints of one or two subsets, in the 16 bits in which BC6H interpolates.
using Bc6hLines = std::array<Line<3>, 2>;

struct Bc6hEndpoints {
  /// An index into bptc::bc6h_modes.
  Floats mode = 0.F;
  /// As in bptc::Bc6hBlock.
  Bc6hLines codes = {};
  /// What the decoder makes of them.
  Bc6hLines values = {};
};

/// Rounds one channel of an endpoint to a number of bits.
class Bc6hQuantizer {
 public:
  TS_INLINE Bc6hQuantizer(std::uint32_t bits, bool is_signed)
      : step_(static_cast<float>(1U << (16 - bits))),
        middle_(bits == 16 ? 0 : step_ / 2),
        largest_code_(static_cast<float>((1U << (is_signed ? bits - 1 : bits)) - 1)),
        largest_value_(is_signed ? 0x7FFF : 0xFFFF) {}

  [[nodiscard]] TS_INLINE Floats quantize(const Floats& value) const {
    return with_sign_of(round(clamp((abs(value) - middle_) * (1 / step_), 0.F, largest_code_)), value);
  }

  /// The same as bptc::unquantize_bc6h().
  [[nodiscard]] TS_INLINE Floats expand(const Floats& code) const {
    const Floats size = abs(code);
    return with_sign_of(select(size < 0.5F, 0.F, select(size < largest_code_, size * step_ + middle_, largest_value_)),
                        code);
  }

 private:
  float step_;
  float middle_;
  float largest_code_;
  float largest_value_;
};

/// Most modes store the other endpoints as deltas from the first, and the more precise the mode, the smaller their
/// range. A mode is still chosen if its deltas are within `delta_tolerance` times that range; they are then clamped to
/// it.
TS_INLINE Bc6hEndpoints quantize_bc6h(const Bc6hLines& lines, std::size_t subsets, bool is_signed,
                                      float delta_tolerance) {
  // From the least precise, which holds any endpoints, to the most.
  constexpr std::array<std::uint8_t, 14> modes_in_order{10, 11, 12, 13, 9, 1, 8, 7, 6, 5, 0, 4, 3, 2};
  Bc6hEndpoints chosen;
  for (const std::uint8_t number : modes_in_order) {
    const bptc::Bc6hMode& mode = bptc::bc6h_modes[number];
    if (mode.subsets != subsets) continue;
    const Bc6hQuantizer quantizer(mode.endpoint_bits, is_signed);
    Bc6hEndpoints rounded;
    Floats excess = 0.F;
    for (std::size_t c = 0; c < 3; ++c) {
      const Floats base = quantizer.quantize(lines[0][0][c]);
      const float reach = mode.has_deltas() ? static_cast<float>(1U << (mode.delta_bits[c] - 1U)) : 1e6F;
      for (std::size_t e = 0; e < 2 * subsets; ++e) {
        const Floats delta = quantizer.quantize(lines[e / 2][e % 2][c]) - base;
        excess = max(abs(delta + 0.5F) - reach * delta_tolerance, excess);
        rounded.codes[e / 2][e % 2][c] = base + clamp(delta, -reach, reach - 1);
        rounded.values[e / 2][e % 2][c] = quantizer.expand(rounded.codes[e / 2][e % 2][c]);
      }
    }
    chosen.mode = select(excess > 0.F, chosen.mode, static_cast<float>(number));
    chosen.codes = select(excess > 0.F, chosen.codes, rounded.codes);
    chosen.values = select(excess > 0.F, chosen.values, rounded.values);
  }
  return chosen;
}

}  // namespace texstream::image::encode
