// The BC7 encoder: it tries modes and partitions on eight blocks at once, and keeps the best for each block.
#include <vector>

#include "image/encode/bc7_subset.hpp"
#include "image/encode/block_encoders.hpp"
#include "image/encode/partition_search.hpp"

namespace texstream::image::encode {
namespace {

using bptc::Bc7Block;
using bptc::Rgba8Block;

/// What one quality tries.
struct Bc7Plan {
  /// For each mode: how many partitions, or in modes 4 and 5 how many rotations. 0 leaves the mode out.
  std::array<std::size_t, 8> opaque_tries;
  std::array<std::size_t, 8> translucent_tries;
  Refinement refinement;
};

constexpr Bc7Plan bc7_plan(CookQuality quality) {
  if (quality == CookQuality::fast) {
    return {.opaque_tries = {0, 1, 0, 1, 0, 0, 1, 0},
            .translucent_tries = {0, 0, 0, 0, 1, 1, 1, 1},
            .refinement = {.starts = 1, .rounds = 2}};
  }
  if (quality == CookQuality::normal) {
    return {.opaque_tries = {2, 4, 1, 4, 4, 4, 1, 0},
            .translucent_tries = {0, 1, 0, 1, 4, 4, 1, 4},
            .refinement = {.starts = 1, .rounds = 3}};
  }
  return {.opaque_tries = {6, 12, 4, 12, 4, 4, 1, 0},
          .translucent_tries = {1, 4, 1, 4, 4, 4, 1, 12},
          .refinement = {.starts = 5, .rounds = 3}};
}

/// Holds the best encoding so far of each of eight blocks.
class Bc7Search {
 public:
  Bc7Search(const std::array<const Rgba8Block*, lane_count>& blocks, Refinement refinement, InstructionSet instructions)
      : refinement_(refinement), instructions_(instructions) {
    for (std::size_t i = 0; i < 16; ++i) {
      for (std::size_t c = 0; c < 4; ++c) {
        for (std::size_t lane = 0; lane < lane_count; ++lane) rgba_[i][c].set(lane, (*blocks[lane])[i][c]);
      }
      rgb_[i] = {rgba_[i][0], rgba_[i][1], rgba_[i][2]};
      error_if_opaque_ += square(255.F - rgba_[i][3]);
    }
  }

  void run(const std::array<std::size_t, 8>& tries) {
    if (tries[6] != 0) try_partition(rgba_, 6, {});
    const auto rotations_of = [&](std::size_t mode) { return static_cast<std::uint8_t>(tries[mode]); };
    for (std::uint8_t rotation = 0; rotation < rotations_of(5); ++rotation) try_separate_alpha(5, rotation, 0);
    for (std::uint8_t rotation = 0; rotation < rotations_of(4); ++rotation) {
      try_separate_alpha(4, rotation, 0);
      try_separate_alpha(4, rotation, 1);
    }
    try_partitioned_modes(rgb_, {1, 3}, tries);
    try_partitioned_modes(rgb_, {0, 2}, tries);
    try_partitioned_modes(rgba_, {7}, tries);
  }

  [[nodiscard]] const Bc7Block& best(std::size_t lane) const { return best_[lane]; }

 private:
  /// The modes have the same number of subsets, so they share the measuring of partitions.
  template <std::size_t N>
  void try_partitioned_modes(const Texels<N>& texels, std::initializer_list<std::uint8_t> modes,
                             const std::array<std::size_t, 8>& tries) {
    if (std::ranges::all_of(modes, [&](std::uint8_t mode) { return tries[mode] == 0; })) return;
    PartitionSpreads spreads;
    const std::size_t subsets = bptc::bc7_modes[*modes.begin()].subsets;
    vectorised([&] { measure_partitions(texels, subsets, 64, spreads); }, instructions_);
    for (const std::uint8_t mode : modes) {
      PartitionRanking ranking(spreads, std::size_t{1} << bptc::bc7_modes[mode].partition_bits,
                               bptc::bc7_modes[mode].index_bits);
      for (std::size_t i = 0; i < tries[mode]; ++i) try_partition(texels, mode, ranking.take_best(instructions_));
    }
  }

  template <std::size_t N>
  void try_partition(const Texels<N>& texels, std::uint8_t mode_number, const PartitionNumbers& partitions) {
    const bptc::Bc7Mode& mode = bptc::bc7_modes[mode_number];
    const PerTexel subset_of = subsets_of(mode.subsets, partitions);
    std::array<SubsetFit<N>, 3> fits;
    Floats error = N == 3 ? error_if_opaque_ : 0.F;
    for (std::size_t subset = 0; subset < mode.subsets; ++subset) {
      fit(texels, subset_of, subset, {mode.color_bits, mode.p_bits, mode.index_bits}, fits[subset]);
      error += fits[subset].error;
    }
    for (std::size_t lane = 0; lane < lane_count; ++lane) {
      if (!improves(error, lane)) continue;
      Bc7Block& block = best_[lane] = {.mode = mode_number, .partition = partitions[lane]};
      for (std::size_t subset = 0; subset < mode.subsets; ++subset)
        copy_endpoints(fits[subset], lane, subset, 0, block);
      const bptc::Partition& partition = bptc::partition_of(mode.subsets, block.partition);
      for (std::size_t i = 0; i < 16; ++i)
        block.color_indices[i] = static_cast<std::uint8_t>(fits[partition[i]].indices[i][lane]);
    }
  }

  /// Modes 4 and 5 give one channel indices of its own. The rotation says which: alpha, red, green or blue.
  void try_separate_alpha(std::uint8_t mode_number, std::uint8_t rotation, std::uint8_t index_selection) {
    const bptc::Bc7Mode& mode = bptc::bc7_modes[mode_number];
    Texels<3> color = rgb_;
    Texels<1> alpha;
    for (std::size_t i = 0; i < 16; ++i) {
      alpha[i][0] = rgba_[i][3];
      if (rotation != 0) std::swap(alpha[i][0], color[i][rotation - 1U]);
    }
    std::uint32_t color_index_bits = mode.index_bits;
    std::uint32_t alpha_index_bits = mode.second_index_bits;
    if (index_selection != 0) std::swap(color_index_bits, alpha_index_bits);
    SubsetFit<3> color_fit;
    SubsetFit<1> alpha_fit;
    fit(color, {}, 0, {mode.color_bits, mode.p_bits, color_index_bits}, color_fit);
    fit(alpha, {}, 0, {mode.alpha_bits, mode.p_bits, alpha_index_bits}, alpha_fit);

    const Floats error = color_fit.error + alpha_fit.error;
    for (std::size_t lane = 0; lane < lane_count; ++lane) {
      if (!improves(error, lane)) continue;
      Bc7Block& block = best_[lane] = {.mode = mode_number, .rotation = rotation, .index_selection = index_selection};
      copy_endpoints(color_fit, lane, 0, 0, block);
      copy_endpoints(alpha_fit, lane, 0, 3, block);
      for (std::size_t i = 0; i < 16; ++i) {
        block.color_indices[i] = static_cast<std::uint8_t>(color_fit.indices[i][lane]);
        block.alpha_indices[i] = static_cast<std::uint8_t>(alpha_fit.indices[i][lane]);
      }
    }
  }

  template <std::size_t N>
  void fit(const Texels<N>& texels, const PerTexel& subset_of, std::size_t subset, const SubsetPrecision& precision,
           SubsetFit<N>& result) const {
    vectorised([&] { result = fit_subset(texels, members_of(subset_of, subset), precision, refinement_); },
               instructions_);
  }

  /// Returns whether `error` is the least so far in this lane, and notes it if so.
  bool improves(const Floats& error, std::size_t lane) {
    if (error[lane] >= least_error_[lane]) return false;
    least_error_.set(lane, error[lane]);
    return true;
  }

  template <std::size_t N>
  static void copy_endpoints(const SubsetFit<N>& from, std::size_t lane, std::size_t subset, std::size_t first_channel,
                             Bc7Block& block) {
    const std::uint32_t p_bit_count = bptc::bc7_modes[block.mode].p_bits == bptc::PBits::none ? 0 : 1;
    for (std::size_t e = 0; e < 2; ++e) {
      for (std::size_t c = 0; c < N; ++c) {
        const auto code = static_cast<std::uint32_t>(from.codes[e][c][lane]);
        block.endpoints[2 * subset + e][first_channel + c] = static_cast<std::uint8_t>(code >> p_bit_count);
        block.p_bits[2 * subset + e] = static_cast<std::uint8_t>(code & p_bit_count);
      }
    }
  }

  Texels<4> rgba_ = {};
  Texels<3> rgb_;
  /// The error of taking alpha for 255, which modes 0 to 3 add to their own.
  Floats error_if_opaque_ = 0.F;
  Floats least_error_ = 1e30F;
  std::array<Bc7Block, lane_count> best_;
  Refinement refinement_;
  InstructionSet instructions_;
};

/// Mode 5 can hold any one colour exactly. Its alpha has 8 bits, and a third of the way between two neighbouring 7-bit
/// endpoints lie the values that neither has.
Bc7Block solid_bc7_block(const bptc::Rgba8& color) {
  const auto expand = [](int code) { return code << 1 | code >> 6; };
  Bc7Block block{.mode = 5};
  block.color_indices.fill(1);
  block.endpoints[0][3] = block.endpoints[1][3] = color[3];
  for (std::size_t c = 0; c < 3; ++c) {
    const int first = color[c] / 2;
    block.endpoints[0][c] = static_cast<std::uint8_t>(first);
    for (int second = std::max(first - 1, 0); second <= std::min(first + 1, 127); ++second) {
      if (bptc::interpolate(expand(first), expand(second), bptc::weights_of_2_bits[1]) != color[c]) continue;
      block.endpoints[1][c] = static_cast<std::uint8_t>(second);
    }
  }
  return block;
}

}  // namespace

void encode_bc7(std::span<const Rgba8Block> blocks, Effort effort, MutableBytes out) {
  // The eight blocks of a search all try the same modes, so opaque and translucent blocks are searched apart.
  std::vector<std::size_t> opaque_blocks;
  std::vector<std::size_t> translucent_blocks;
  for (std::size_t index = 0; index < blocks.size(); ++index) {
    const Rgba8Block& block = blocks[index];
    if (std::ranges::count(block, block[0]) == 16) {
      store(out, 16 * index, pack_bc7(solid_bc7_block(block[0])));
    } else {
      const bool is_opaque = std::ranges::all_of(block, [](const bptc::Rgba8& texel) { return texel[3] == 255; });
      (is_opaque ? opaque_blocks : translucent_blocks).push_back(index);
    }
  }
  const Bc7Plan plan = bc7_plan(effort.quality);
  const auto encode_all = [&](const std::vector<std::size_t>& indices, const std::array<std::size_t, 8>& tries) {
    for (std::size_t first = 0; first < indices.size(); first += lane_count) {
      const std::size_t count = std::min(lane_count, indices.size() - first);
      std::array<const Rgba8Block*, lane_count> group{};
      for (std::size_t lane = 0; lane < lane_count; ++lane) group[lane] = &blocks[indices[first + lane % count]];
      Bc7Search search(group, plan.refinement, effort.instructions);
      search.run(tries);
      for (std::size_t lane = 0; lane < count; ++lane)
        store(out, 16 * indices[first + lane], pack_bc7(search.best(lane)));
    }
  };
  encode_all(opaque_blocks, plan.opaque_tries);
  encode_all(translucent_blocks, plan.translucent_tries);
}

}  // namespace texstream::image::encode
