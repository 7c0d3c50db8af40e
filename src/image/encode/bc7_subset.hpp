// Choosing the endpoints and indices of one subset of a BC7 block.
#pragma once

#include "image/bc7_tables.hpp"
#include "image/encode/line_fit.hpp"

namespace texstream::image::encode {

/// How finely a mode stores a subset.
struct SubsetPrecision {
  /// The bits of one channel of an endpoint, not counting its P-bit.
  std::uint32_t endpoint_bits;
  bptc::PBits p_bits;
  std::uint32_t index_bits;
};

template <std::size_t N>
struct SubsetFit {
  /// The endpoints as they are stored, with the P-bit, if there is one, as the lowest bit of each channel.
  Line<N> codes = {};
  /// Those of texels outside the subset mean nothing.
  PerTexel indices = {};
  /// The exact sum of the squared differences between the subset's texels and what they decode to.
  Floats error = 1e30F;
};

/// Rounds endpoints to the values that a mode can store.
template <std::size_t N>
class EndpointQuantizer {
 public:
  TS_INLINE explicit EndpointQuantizer(const SubsetPrecision& precision)
      : p_bits_(precision.p_bits),
        levels_(static_cast<float>(1U << (precision.endpoint_bits + (p_bits_ == bptc::PBits::none ? 0 : 1)))) {}

  [[nodiscard]] TS_INLINE Line<N> quantize(const Line<N>& line) const {
    Line<N> codes;
    if (p_bits_ == bptc::PBits::none) {
      for (std::size_t e = 0; e < 2; ++e) {
        for (std::size_t c = 0; c < N; ++c) codes[e][c] = round(clamp(line[e][c] * code_scale(), 0.F, levels_ - 1));
      }
      return codes;
    }
    Line<N> odd_codes;
    std::array<Floats, 2> gain_of_odd;
    for (std::size_t e = 0; e < 2; ++e) {
      gain_of_odd[e] = quantize_with(0, line[e], codes[e]) - quantize_with(1, line[e], odd_codes[e]);
      // Only an odd alpha can be fully opaque and only an even one fully transparent, which outweighs the colours.
      if constexpr (N == 4)
        gain_of_odd[e] = select(line[e][3] > 254.5F, 1.F, select(line[e][3] < 0.5F, -1.F, gain_of_odd[e]));
    }
    if (p_bits_ == bptc::PBits::per_subset) gain_of_odd[0] = gain_of_odd[1] = gain_of_odd[0] + gain_of_odd[1];
    for (std::size_t e = 0; e < 2; ++e) codes[e] = select(gain_of_odd[e] > 0.F, odd_codes[e], codes[e]);
    return codes;
  }

  /// Widens a code to 8 bits as the decoder does, by repeating its top bits below it.
  [[nodiscard]] TS_INLINE Floats expand(const Floats& code) const {
    const Floats shifted = code * (256 / levels_);
    return shifted + round(shifted * (1 / levels_) - 0.499F);
  }

 private:
  [[nodiscard]] TS_INLINE float code_scale() const { return (levels_ - 1) / 255; }

  /// Returns the squared error of the codes.
  TS_INLINE Floats quantize_with(float p_bit, const Color<N>& endpoint, Color<N>& codes) const {
    Floats error = 0.F;
    for (std::size_t c = 0; c < N; ++c) {
      codes[c] = round(clamp((endpoint[c] * code_scale() - p_bit) * 0.5F, 0.F, levels_ / 2 - 1)) * 2.F + p_bit;
      error += square(expand(codes[c]) - endpoint[c]);
    }
    return error;
  }

  bptc::PBits p_bits_;
  float levels_;
};

/// Gives each texel the index nearest to it, and returns the subset's error. `better` gets what it needs to improve on
/// the endpoints.
template <std::size_t N>
TS_INLINE Floats assign_indices(const Texels<N>& texels, const PerTexel& member, const Line<N>& line, float last_index,
                                PerTexel& indices, LeastSquares<N>& better) {
  const Color<N> span = difference(line[1], line[0]);
  const Floats scale = last_index / max(dot(span, span), 1.F);
  Floats error = 0.F;
  for (std::size_t i = 0; i < 16; ++i) {
    const Color<N> offset = difference(texels[i], line[0]);
    indices[i] = round(clamp(dot(offset, span) * scale, 0.F, last_index));
    const Floats position = position_of(indices[i], last_index);
    Floats texel_error = 0.F;
    // The decoder rounds halves up, which the small addend imitates.
    for (std::size_t c = 0; c < N; ++c) texel_error += square(round(span[c] * position + 1.F / 256) - offset[c]);
    error += texel_error * member[i];
    better.add(texels[i], position, member[i]);
  }
  return error;
}

/// How long fit_subset() goes on.
struct Refinement {
  /// How many first guesses it tries, from 1 to 5.
  std::size_t starts;
  /// How often it chooses indices for the endpoints, and then endpoints for the indices, from each.
  std::size_t rounds;
};

template <std::size_t N>
TS_INLINE SubsetFit<N> fit_subset(const Texels<N>& texels, const PerTexel& member, const SubsetPrecision& precision,
                                  Refinement refinement) {
  // Refining only finds the nearest minimum. So later guesses move the ends of the line, by these shares of one index.
  constexpr std::array<std::array<float, 2>, 5> shifts{{{0, 0}, {-0.6F, 0}, {0, 0.6F}, {0.3F, -0.3F}, {-0.6F, 0.6F}}};
  const EndpointQuantizer<N> quantizer(precision);
  const auto last_index = static_cast<float>((1U << precision.index_bits) - 1);
  const Line<N> spanning = spanning_line(texels, member);
  const Color<N> span = difference(spanning[1], spanning[0]);
  SubsetFit<N> best;
  for (std::size_t start = 0; start < refinement.starts; ++start) {
    Line<N> line;
    for (std::size_t e = 0; e < 2; ++e) {
      for (std::size_t c = 0; c < N; ++c) line[e][c] = spanning[e][c] + span[c] * (shifts[start][e] / last_index);
    }
    for (std::size_t pass = 0; pass < refinement.rounds; ++pass) {
      const Line<N> codes = quantizer.quantize(line);
      for (std::size_t e = 0; e < 2; ++e) {
        for (std::size_t c = 0; c < N; ++c) line[e][c] = quantizer.expand(codes[e][c]);
      }
      PerTexel indices;
      LeastSquares<N> better;
      const Floats error = assign_indices(texels, member, line, last_index, indices, better);
      best.codes = select(error < best.error, codes, best.codes);
      best.indices = select(error < best.error, indices, best.indices);
      best.error = min(error, best.error);
      line = better.solve();
    }
  }
  return best;
}

}  // namespace texstream::image::encode
