// Finding the few partitions of a BC6H or BC7 block that are worth a full fit.
#pragma once

#include "image/bc7_tables.hpp"
#include "image/encode/line_fit.hpp"

namespace texstream::image::encode {

/// A partition's number for each lane.
using PartitionNumbers = std::array<std::uint8_t, lane_count>;

/// For each partition, the squared distances of the texels along their subsets' principal axes, and away from them.
struct PartitionSpreads {
  std::array<Floats, 64> along;
  std::array<Floats, 64> away;
};

/// Measures the first `count` partitions with two or three subsets.
template <std::size_t N>
TS_INLINE void measure_partitions(const Texels<N>& block, std::size_t subsets, std::size_t count,
                                  PartitionSpreads& spreads) {
  Texels<N> texels;
  Moments<N> whole;
  for (std::size_t i = 0; i < 16; ++i) {
    texels[i] = difference(block[i], block[0]);
    whole.add(texels[i], 1.F);
  }
  for (std::size_t number = 0; number < count; ++number) {
    const bptc::Partition& subset_of = bptc::partition_of(subsets, number);
    spreads.along[number] = spreads.away[number] = 0.F;
    // Subset 0 comes last, and is what the others leave.
    Moments<N> rest = whole;
    for (std::size_t subset = subsets; subset-- > 0;) {
      Moments<N> moments;
      for (std::size_t i = 0; subset != 0 && i < 16; ++i) {
        if (subset_of[i] == subset) moments.add(texels[i], 1.F);
      }
      rest.remove(moments);
      const PrincipalAxis<N> axis = principal_axis(subset == 0 ? rest : moments, 1);
      spreads.along[number] += axis.along;
      spreads.away[number] += axis.away;
    }
  }
}

/// Hands out partitions in the order of the error that they are likely to leave.
class PartitionRanking {
 public:
  /// What lies away from a subset's line is lost whole. Of what lies along it, finer indices lose less.
  PartitionRanking(const PartitionSpreads& spreads, std::size_t count, std::uint32_t index_bits) : count_(count) {
    const float lost_along = index_bits == 2 ? 0.05F : 0.01F;
    for (std::size_t number = 0; number < count; ++number) {
      errors_[number] = spreads.away[number] + spreads.along[number] * lost_along;
    }
  }

  PartitionNumbers take_best(InstructionSet instructions) {
    Floats best = 0.F;
    vectorised(
        [&] {
          Floats least = errors_[0];
          for (std::size_t number = 1; number < count_; ++number) {
            best = select(errors_[number] < least, static_cast<float>(number), best);
            least = min(errors_[number], least);
          }
        },
        instructions);
    PartitionNumbers numbers;
    for (std::size_t lane = 0; lane < lane_count; ++lane) {
      numbers[lane] = static_cast<std::uint8_t>(best[lane]);
      errors_[numbers[lane]].set(lane, 1e30F);
    }
    return numbers;
  }

 private:
  std::array<Floats, 64> errors_;
  std::size_t count_;
};

/// The subset of each texel, with each lane in its own partition.
inline PerTexel subsets_of(std::size_t subsets, const PartitionNumbers& numbers) {
  PerTexel result = {};
  for (std::size_t lane = 0; subsets > 1 && lane < lane_count; ++lane) {
    const bptc::Partition& subset_of = bptc::partition_of(subsets, numbers[lane]);
    for (std::size_t i = 0; i < 16; ++i) result[i].set(lane, subset_of[i]);
  }
  return result;
}

/// 1 for the texels of `subset`, and 0 for the others.
TS_INLINE PerTexel members_of(const PerTexel& subset_of, std::size_t subset) {
  PerTexel member;
  for (std::size_t i = 0; i < 16; ++i)
    member[i] = select(square(subset_of[i] - static_cast<float>(subset)) < 0.5F, 1.F, 0.F);
  return member;
}

}  // namespace texstream::image::encode
