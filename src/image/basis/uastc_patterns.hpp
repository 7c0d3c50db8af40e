// The patterns of UASTC's modes with several subsets. The specification names each one's equal in ASTC and in BC7, and
// its texels follow from the latter.
#pragma once

#include "image/basis/uastc.hpp"

namespace texstream::image::basis {

/// Fills in the subsets and anchors of patterns that stand for BC7 partitions with `bc7_subsets`.
template <std::size_t Count>
consteval std::array<UastcPattern, Count> with_texels(std::size_t bc7_subsets,
                                                      std::array<UastcPattern, Count> patterns) {
  for (UastcPattern& pattern : patterns) {
    std::array<bool, 3> is_seen{};
    for (std::size_t i = 0, anchors = 0; i < 16; ++i) {
      const std::uint8_t subset = pattern.bc7_order[bptc::partition_of(bc7_subsets, pattern.bc7_partition)[i]];
      pattern.subset_of[i] = subset;
      if (!is_seen[subset]) pattern.anchors[anchors++] = to_byte(i);
      is_seen[subset] = true;
    }
  }
  return patterns;
}

// clang-format off
inline constexpr auto two_subset_patterns = with_texels<30>(2, {{
    { 28,  0, {0, 1}}, { 20,  1, {0, 1}}, { 16,  2, {1, 0}}, { 29,  3, {0, 1}}, { 91,  4, {1, 0}},
    {  9,  5, {0, 1}}, {107,  6, {1, 0}}, { 72,  7, {1, 0}}, {149,  8, {0, 1}}, {204,  9, {1, 0}},
    { 50, 10, {0, 1}}, {114, 11, {1, 0}}, {496, 12, {1, 0}}, { 17, 13, {1, 0}}, { 78, 14, {0, 1}},
    { 39, 15, {1, 0}}, {252, 17, {1, 0}}, {828, 18, {1, 0}}, { 43, 19, {0, 1}}, {156, 20, {0, 1}},
    {116, 21, {0, 1}}, {210, 22, {1, 0}}, {476, 23, {1, 0}}, {273, 24, {0, 1}}, {684, 25, {1, 0}},
    {359, 26, {0, 1}}, {246, 29, {1, 0}}, {195, 32, {1, 0}}, {694, 33, {1, 0}}, {524, 52, {1, 0}},
}});

inline constexpr auto three_subset_patterns = with_texels<11>(3, {{
    {260,  4, {0, 1, 2}}, { 74,  8, {1, 0, 2}}, { 32,  9, {1, 0, 2}}, {156, 10, {1, 2, 0}},
    {183, 11, {1, 2, 0}}, { 15, 12, {0, 1, 2}}, {745, 13, {0, 2, 1}}, {  0, 20, {2, 0, 1}},
    {335, 35, {2, 0, 1}}, {902, 36, {1, 0, 2}}, {254, 57, {0, 1, 2}},
}});

/// Those of mode 7 have two subsets, but only BC7's partitions with three have their shapes.
inline constexpr auto merged_subset_patterns = with_texels<19>(3, {{
    { 36, 10, {0, 1, 0}}, { 48, 11, {0, 1, 0}}, { 61,  0, {1, 0, 0}}, {137,  2, {0, 1, 0}}, {161,  8, {1, 0, 1}},
    {183, 13, {0, 1, 0}}, {226,  1, {0, 1, 1}}, {281, 33, {0, 1, 1}}, {302, 40, {1, 0, 0}}, {307, 20, {0, 1, 0}},
    {479, 21, {0, 0, 1}}, {495, 58, {1, 0, 0}}, {593,  3, {0, 0, 1}}, {594, 32, {0, 1, 1}}, {605, 59, {1, 1, 0}},
    {799, 34, {1, 0, 0}}, {812, 20, {1, 1, 0}}, {988, 14, {0, 1, 0}}, {993, 31, {1, 0, 0}},
}});
// clang-format on

constexpr std::span<const UastcPattern> patterns_of(const UastcMode& mode) {
  if (mode.subsets == 1) return {&whole_block, 1};
  if (mode.subsets == 3) return three_subset_patterns;
  if (bptc::bc7_modes[mode.bc7_mode].subsets == 3) return merged_subset_patterns;
  return two_subset_patterns;
}

}  // namespace texstream::image::basis
