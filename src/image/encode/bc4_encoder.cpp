// The BC4 encoder. A BC5 block is two BC4 blocks.
#include "image/encode/block_encoders.hpp"
#include "image/encode/line_fit.hpp"

namespace texstream::image::encode {
namespace {

/// A block has 7 steps between its endpoints, or else 5 steps and the two values 0 and 255.
struct Bc4Fit {
  Floats low = 0.F;
  Floats high = 0.F;
  Floats steps = 0.F;
  Floats error = 1e30F;
};

/// Keeps these endpoints in `best` where they beat it, and returns the endpoints that would suit their indices best.
template <int Steps>
TS_INLINE Line<1> try_bc4_endpoints(const PerTexel& values, const Line<1>& line, Bc4Fit& best) {
  // The order of the endpoints tells the decoder the number of steps, so with 7 they must differ.
  constexpr float least_span = Steps == 7 ? 1 : 0;
  const Floats low = round(clamp(line[0][0], 0.F, 255 - least_span));
  const Floats high = round(clamp(line[1][0], low + least_span, 255.F));
  const Floats scale = float{Steps} / max(high - low, 1.F);
  Floats error = 0.F;
  LeastSquares<1> better;
  for (const Floats& value : values) {
    const Floats position = round(clamp((value - low) * scale, 0.F, float{Steps})) * (1.F / Steps);
    const Floats on_line = square(low + (high - low) * position - value);
    const Floats at_extreme = Steps == 7 ? 1e30F : square(min(value, 255.F - value));
    error += min(on_line, at_extreme);
    // A weight of 0 would divide by zero in a block that has only extremes.
    better.add({value}, position, select(at_extreme < on_line, 1e-6F, 1.F));
  }
  best.low = select(error < best.error, low, best.low);
  best.high = select(error < best.error, high, best.high);
  best.steps = select(error < best.error, float{Steps}, best.steps);
  best.error = min(error, best.error);
  return better.solve();
}

/// Starts from the range of the values, with each of its ends moved by up to `reach` strides either way.
template <int Steps>
TS_INLINE void search_bc4(const PerTexel& values, int reach, Bc4Fit& best) {
  // With 5 steps, values near 0 and 255 have indices of their own, so the range leaves them out.
  constexpr float margin = Steps == 7 ? -1 : 4;
  Floats least = 255.F;
  Floats most = 0.F;
  for (const Floats& value : values) {
    least = min(select(value > margin, value, 255.F), least);
    most = max(select(value < 255 - margin, value, 0.F), most);
  }
  const Floats stride = max((most - least) * (0.3F / Steps), 1.F);
  for (int low = -reach; low <= reach; ++low) {
    for (int high = -reach; high <= reach; ++high) {
      const Line<1> start{{{least + stride * static_cast<float>(low)}, {most + stride * static_cast<float>(high)}}};
      try_bc4_endpoints<Steps>(values, try_bc4_endpoints<Steps>(values, start, best), best);
    }
  }
}

std::uint64_t pack_bc4(const PerTexel& values, const Bc4Fit& fit, std::size_t lane) {
  const auto low = static_cast<int>(fit.low[lane]);
  const auto high = static_cast<int>(fit.high[lane]);
  const auto steps = static_cast<int>(fit.steps[lane]);
  // Indices 0 and 1 are the endpoints, and those from 2 lie between them, starting beside the first.
  constexpr std::array<std::uint64_t, 8> index_of_7_steps{1, 7, 6, 5, 4, 3, 2, 0};
  constexpr std::array<std::uint64_t, 8> index_of_5_steps{0, 2, 3, 4, 5, 1};
  auto block = static_cast<std::uint64_t>(steps == 7 ? high | low << 8 : low | high << 8);
  const int span = high - low;
  for (std::size_t i = 0; i < 16; ++i) {
    const auto value = static_cast<int>(values[i][lane]);
    const int step = std::clamp((2 * steps * (value - low) + span) / std::max(2 * span, 1), 0, steps);
    std::uint64_t index = (steps == 7 ? index_of_7_steps : index_of_5_steps)[static_cast<std::size_t>(step)];
    const bool is_nearer_an_extreme =
        steps * std::min(value, 255 - value) < std::abs(steps * (low - value) + span * step);
    if (steps == 5 && is_nearer_an_extreme) index = value < 128 ? 6 : 7;
    block |= index << (16 + 3 * i);
  }
  return block;
}

}  // namespace

void encode_bc4_or_bc5(std::span<const bptc::Rgba8Block> blocks, std::size_t channels, Effort effort,
                       MutableBytes out) {
  const int reach = std::array{0, 2, 4}[static_cast<std::size_t>(effort.quality)];
  const std::size_t total = blocks.size() * channels;
  for (std::size_t first = 0; first < total; first += lane_count) {
    const std::size_t count = std::min(lane_count, total - first);
    PerTexel values = {};
    for (std::size_t lane = 0; lane < count; ++lane) {
      const bptc::Rgba8Block& block = blocks[(first + lane) / channels];
      const std::size_t channel = (first + lane) % channels;
      for (std::size_t i = 0; i < 16; ++i) values[i].set(lane, block[i][channel]);
    }
    Bc4Fit best;
    vectorised(
        [&] {
          search_bc4<5>(values, reach / 2, best);
          search_bc4<7>(values, reach, best);
        },
        effort.instructions);
    for (std::size_t lane = 0; lane < count; ++lane) store(out, 8 * (first + lane), pack_bc4(values, best, lane));
  }
}

}  // namespace texstream::image::encode
