// The BC6H encoder: it tries one subset and the likeliest partitions on eight blocks at once.
//
// BC6H interpolates the bits of halves, which are close to the logarithm of the light. Errors measured in those bits
// would spend a block on telling one shade of black from another, beside texels a thousand times as bright. So they are
// measured in log(light + glare), where the glare is a sixteenth of the block's brightest value. Like veiling glare in
// the eye, it hides differences that are much darker than itself.
#include "image/encode/bc6h_endpoints.hpp"
#include "image/encode/block_encoders.hpp"
#include "image/encode/partition_search.hpp"

namespace texstream::image::encode {
namespace {

/// What one quality tries.
struct Bc6hPlan {
  std::size_t partitions;
  /// How often it chooses indices for the endpoints, and then endpoints for the indices.
  std::size_t rounds;
  /// How many of the first guesses in bc6h_starts it tries.
  std::size_t starts;
};

constexpr Bc6hPlan bc6h_plan(CookQuality quality) {
  if (quality == CookQuality::fast) return {.partitions = 1, .rounds = 2, .starts = 2};
  if (quality == CookQuality::normal) return {.partitions = 3, .rounds = 3, .starts = 2};
  return {.partitions = 10, .rounds = 4, .starts = 4};
}

/// The texels of eight blocks, in each of the forms that the search needs.
class HdrTexels {
 public:
  HdrTexels(std::span<const bptc::HalfBlock> blocks, bool is_signed)
      : units_per_stop_(1024.F * (is_signed ? 32.F : 64.F) / 31) {
    Floats brightest = 0.F;
    for (std::size_t i = 0; i < 16; ++i) {
      for (std::size_t c = 0; c < 3; ++c) {
        for (std::size_t lane = 0; lane < blocks.size(); ++lane)
          values[i][c].set(lane, value_of(blocks[lane][i][c], is_signed));
        brightest = max(abs(values[i][c]), brightest);
      }
    }
    // Without the upper limit, a sun in the block would hide every error in the sky beside it.
    glare_ = min(light_of(brightest) * (1.F / 16), 0.25F);
    log_glare_ = rough_log2(glare_ + light_of(0.F));
  }

  /// Completes the members that follow from `values`.
  TS_INLINE void prepare() {
    for (std::size_t i = 0; i < 16; ++i) {
      for (std::size_t c = 0; c < 3; ++c) {
        seen[i][c] = as_seen(values[i][c]);
        const Floats light = light_of(abs(values[i][c]));
        weights[i][c] = square(light / (light + glare_)) + 1e-6F;
      }
    }
  }

  /// The scale on which errors are measured.
  [[nodiscard]] TS_INLINE Floats as_seen(const Floats& value) const {
    return with_sign_of((rough_log2(light_of(abs(value)) + glare_) - log_glare_) * 1024.F, value);
  }

  /// The value that lies this many stops below the glare.
  [[nodiscard]] TS_INLINE Floats below_glare(float stops) const {
    return max((log_glare_ + (15 - stops)) * units_per_stop_, 0.F);
  }

  /// In the 16 bits in which BC6H interpolates.
  Texels<3> values = {};
  /// The same on the scale of as_seen().
  Texels<3> seen;
  /// How much a small change of each value counts.
  Texels<3> weights;

 private:
  [[nodiscard]] float value_of(std::uint16_t half, bool is_signed) const {
    const int bits = half & 0x7FFF;
    const bool is_negative = half != bits;
    if (bits == 0 || bits > 0x7C00 || (is_negative && !is_signed)) return 0;
    // The decoder rounds down, so this aims at the middle of the values that give this half.
    const float value = (static_cast<float>(std::min(bits, 0x7BFF)) + 0.5F) * (units_per_stop_ / 1024);
    return is_negative ? -value : value;
  }

  [[nodiscard]] TS_INLINE Floats light_of(const Floats& value) const {
    return rough_exp2(value * (1 / units_per_stop_) - 15.F);
  }

  /// How much a value grows when the light doubles: 1024 in a half, which BC6H scales by 64/31, or 32/31 if signed.
  float units_per_stop_;
  Floats glare_;
  Floats log_glare_;
};

/// One partition for each lane.
struct Bc6hShape {
  Bc6hShape(std::size_t subset_count, const PartitionNumbers& numbers)
      : subsets(subset_count), partitions(numbers), subset_of(subsets_of(subsets, numbers)) {
    for (std::size_t lane = 0; lane < lane_count; ++lane) {
      for (std::size_t subset = 0; subset < subsets; ++subset)
        is_anchor[bptc::anchor_of(subsets, numbers[lane], subset)].set(lane, 1);
    }
  }

  [[nodiscard]] std::size_t index_count() const { return subsets == 1 ? 16 : 8; }

  std::size_t subsets;
  PartitionNumbers partitions;
  PerTexel subset_of;
  PerTexel is_anchor = {};
};

struct Bc6hFit {
  Floats mode = 0.F;
  Bc6hLines codes = {};
  PerTexel indices = {};
  Floats error = 1e30F;
};

/// An anchor can only have an index in the first half, so this turns each line to start near its anchor.
TS_INLINE void orient_lines(const HdrTexels& texels, const Bc6hShape& shape, Bc6hLines& lines) {
  for (std::size_t subset = 0; subset < shape.subsets; ++subset) {
    Line<3>& line = lines[subset];
    const PerTexel member = members_of(shape.subset_of, subset);
    const Color<3> span = difference(line[1], line[0]);
    Floats position = 0.F;
    for (std::size_t i = 0; i < 16; ++i)
      position += dot(difference(texels.values[i], line[0]), span) * (member[i] * shape.is_anchor[i]);
    line = select(position * 2.F > dot(span, span), Line<3>{line[1], line[0]}, line);
  }
}

/// Gives each texel the index that looks nearest to it, and returns the block's error.
TS_INLINE Floats assign_bc6h_indices(const HdrTexels& texels, const Bc6hShape& shape, const Bc6hLines& lines,
                                     PerTexel& indices) {
  const std::size_t count = shape.index_count();
  PerTexel errors;
  errors.fill(1e30F);
  for (std::size_t index = 0; index < count; ++index) {
    const Floats position = position_of(static_cast<float>(index), static_cast<float>(count - 1));
    std::array<Color<3>, 2> colors = {};
    for (std::size_t subset = 0; subset < shape.subsets; ++subset) {
      const Line<3>& line = lines[subset];
      for (std::size_t c = 0; c < 3; ++c)
        colors[subset][c] = texels.as_seen(line[0][c] + (line[1][c] - line[0][c]) * position);
    }
    const float anchor_penalty = 2 * index < count ? 0 : 1e30F;
    for (std::size_t i = 0; i < 16; ++i) {
      const Color<3> miss = difference(select(shape.subset_of[i] > 0.F, colors[1], colors[0]), texels.seen[i]);
      const Floats error = dot(miss, miss) + shape.is_anchor[i] * anchor_penalty;
      indices[i] = select(error < errors[i], static_cast<float>(index), indices[i]);
      errors[i] = min(error, errors[i]);
    }
  }
  Floats total = 0.F;
  for (const Floats& error : errors) total += error;
  return total;
}

/// The endpoints that suit these indices best. Each channel has weights of its own, so each is solved alone.
TS_INLINE Line<3> refit_bc6h_line(const HdrTexels& texels, const Texels<3>& targets, const PerTexel& member,
                                  const PerTexel& indices, float last_index) {
  Line<3> line;
  for (std::size_t c = 0; c < 3; ++c) {
    LeastSquares<1> fit;
    for (std::size_t i = 0; i < 16; ++i) {
      fit.add({targets[i][c] - targets[0][c]}, position_of(indices[i], last_index), texels.weights[i][c] * member[i]);
    }
    const Line<1> solved = fit.solve();
    for (std::size_t e = 0; e < 2; ++e) line[e][c] = solved[e][0] + targets[0][c];
  }
  return line;
}

/// A first guess, and the way in which it is refined.
struct Bc6hStart {
  /// Values more than this many stops below the glare are raised to that, so that black does not stretch the line.
  float dark_stops;
  /// As for quantize_bc6h().
  float delta_tolerance;
};

/// 99 stops raise nothing.
constexpr std::array<Bc6hStart, 4> bc6h_starts{{{99, 1}, {5, 1.25F}, {3, 1}, {99, 1.6F}}};

TS_INLINE void fit_bc6h(const HdrTexels& texels, const Bc6hShape& shape, bool is_signed, const Bc6hStart& start,
                        std::size_t rounds, Bc6hFit& best) {
  const Floats darkest = texels.below_glare(start.dark_stops);
  Texels<3> targets;
  for (std::size_t i = 0; i < 16; ++i) {
    for (std::size_t c = 0; c < 3; ++c)
      targets[i][c] = with_sign_of(max(abs(texels.values[i][c]), darkest), texels.values[i][c]);
  }
  const std::array<PerTexel, 2> members{members_of(shape.subset_of, 0), members_of(shape.subset_of, 1)};
  const auto last_index = static_cast<float>(shape.index_count() - 1);
  const float least = is_signed ? -0x7FFF : 0;
  Bc6hLines lines = {};
  PerTexel indices = {};
  for (std::size_t pass = 0; pass < rounds; ++pass) {
    for (std::size_t subset = 0; subset < shape.subsets; ++subset) {
      lines[subset] = pass == 0 ? spanning_line(targets, members[subset])
                                : refit_bc6h_line(texels, targets, members[subset], indices, last_index);
      for (Color<3>& endpoint : lines[subset]) {
        for (Floats& value : endpoint) value = max(value, least);
      }
    }
    orient_lines(texels, shape, lines);
    const Bc6hEndpoints endpoints = quantize_bc6h(lines, shape.subsets, is_signed, start.delta_tolerance);
    const Floats error = assign_bc6h_indices(texels, shape, endpoints.values, indices);
    best.mode = select(error < best.error, endpoints.mode, best.mode);
    best.codes = select(error < best.error, endpoints.codes, best.codes);
    best.indices = select(error < best.error, indices, best.indices);
    best.error = min(error, best.error);
  }
}

bptc::Bc6hBlock bc6h_block_of(const Bc6hFit& fit, const Bc6hShape& shape, std::size_t lane) {
  bptc::Bc6hBlock block{.mode = static_cast<std::uint8_t>(fit.mode[lane]), .partition = shape.partitions[lane]};
  for (std::size_t e = 0; e < 4; ++e) {
    for (std::size_t c = 0; c < 3; ++c)
      block.endpoints[e][c] = static_cast<std::int32_t>(fit.codes[e / 2][e % 2][c][lane]);
  }
  for (std::size_t i = 0; i < 16; ++i) block.indices[i] = static_cast<std::uint8_t>(fit.indices[i][lane]);
  return block;
}

void encode_bc6h_lanes(std::span<const bptc::HalfBlock> blocks, bool is_signed, Effort effort, MutableBytes out) {
  const Bc6hPlan plan = bc6h_plan(effort.quality);
  HdrTexels texels(blocks, is_signed);
  PartitionSpreads spreads;
  vectorised(
      [&] {
        texels.prepare();
        measure_partitions(texels.seen, 2, 32, spreads);
      },
      effort.instructions);
  PartitionRanking ranking(spreads, 32, 3);

  Bc6hFit best;
  for (std::size_t attempt = 0; attempt <= plan.partitions; ++attempt) {
    const Bc6hShape shape = attempt == 0 ? Bc6hShape(1, {}) : Bc6hShape(2, ranking.take_best(effort.instructions));
    const Floats error_before = best.error;
    for (const Bc6hStart& start : std::span(bc6h_starts).first(plan.starts)) {
      vectorised([&] { fit_bc6h(texels, shape, is_signed, start, plan.rounds, best); }, effort.instructions);
    }
    for (std::size_t lane = 0; lane < blocks.size(); ++lane) {
      if (best.error[lane] < error_before[lane]) store(out, 16 * lane, pack_bc6h(bc6h_block_of(best, shape, lane)));
    }
  }
}

}  // namespace

void encode_bc6h(std::span<const bptc::HalfBlock> blocks, bptc::Signedness signedness, Effort effort,
                 MutableBytes out) {
  for (std::size_t first = 0; first < blocks.size(); first += lane_count) {
    encode_bc6h_lanes(blocks.subspan(first, std::min(lane_count, blocks.size() - first)),
                      signedness == bptc::Signedness::signed_floats, effort, out.subspan(16 * first));
  }
}

}  // namespace texstream::image::encode
