// Who gets memory, and who loses it first.
//
// Every mip level of every image has a priority score. Memory goes to the highest scores and is taken from the lowest.
// A level never scores higher than the smaller levels of its own image, so an image always loses its sharpest first.
#pragma once

#include <algorithm>
#include <cstdint>

#include "core/priority.hpp"
#include "residency/texture/mip_chain.hpp"

namespace texstream::residency {

/// What one image asks of the budget. Level 0 is the sharpest, and no_level is the largest number. Leaving out those
/// that are no_level, wanted <= minimum <= pinned <= pinned_resident <= tail.
struct ImageClaim {
  const MipChain* chain = nullptr;
  /// The sharpest level that it asks for. An unseen image that asks for nothing has no_level.
  SmallLevel wanted = 0;
  /// The level that it needs even while unseen, by Residency::min_resolution or a pin. Otherwise no_level.
  SmallLevel minimum = no_level;
  /// The level that it is pinned at. Otherwise no_level.
  SmallLevel pinned = no_level;
  /// The sharpest of the pinned levels that is in memory already. Otherwise no_level.
  SmallLevel pinned_resident = no_level;
  /// The first level of its mip tail: the small levels that are loaded and evicted together, as if they were one.
  SmallLevel tail = 0;
  Priority priority = Priority::normal;
  bool visible = false;

  [[nodiscard]] constexpr bool is_pinned() const { return pinned != no_level; }

  friend bool operator==(const ImageClaim&, const ImageClaim&) = default;
};

using Score = std::uint32_t;

/// The bands of scores, from the first to lose its memory to the last. Each constant is the lowest score of its band.
/// Among equal scores, the level that has had the score longest goes first, and nobody takes from an equal.
namespace score {

/// An image that is more than this many levels short of what it wants counts as just this far short.
inline constexpr Score greatest_shortfall = 20;
/// How many scores a band needs if it ranks its levels by shortfall and priority.
inline constexpr Score band_width = greatest_shortfall + priority_count;

/// Levels of a visible image that are sharper than it wants. Nobody would see them go.
inline constexpr Score surplus = 0;
/// Levels of an unseen image, above its tail. They only save a load if the image comes back into view. The image that
/// has been unseen longest loses them first, whatever its priority.
inline constexpr Score unseen = 1;
/// The tail of an unseen image, if all tails and all pinned levels together exceed the budget. Protecting such tails
/// would fill the memory with them, and leave nothing to make visible images sharp.
inline constexpr Score unseen_tail_if_crowded = 2;
/// Levels that a visible image wants. To this score are added the image's priority, and how many levels blurrier this
/// one is than the wanted one. So sharpness falls evenly, and a step of priority is worth one level.
inline constexpr Score visible = 3;
/// Levels within Residency::min_resolution, ranked in the same way.
inline constexpr Score minimum = visible + band_width;
/// Pinned levels that are not resident yet, ranked in the same way.
inline constexpr Score pinned_pending = minimum + band_width;
/// The tail of an unseen image, if all tails and pinned levels fit. It is cheap, and spares the user a placeholder.
inline constexpr Score unseen_tail = pinned_pending + band_width;
/// The tail of an image that is visible or has a minimum, by priority. Without it the image shows its placeholder.
inline constexpr Score tail = unseen_tail + 1;
/// The tail of a pinned image that is not resident yet, by priority.
inline constexpr Score pinned_tail = tail + priority_count;
/// Pinned levels that are in memory. No other image can take them, even if that breaks the budget.
inline constexpr Score pinned_resident = pinned_tail + priority_count;

}  // namespace score

/// True for levels that nobody needs now. They are kept while there is room, and not asked for again once lost.
constexpr bool is_cached(Score value) { return value < score::visible; }

/// The score of having `level`, given the smaller ones. Pass claim.tail for the whole tail.
constexpr Score priority_score(const ImageClaim& claim, Level level, bool all_tails_fit) {
  const auto priority = static_cast<Score>(rank(claim.priority));
  const auto shortfall_plus_priority = [&](Level goal) {
    return std::min(level - goal, score::greatest_shortfall) + priority;
  };

  if (level >= claim.pinned_resident) return score::pinned_resident;
  if (level == claim.tail) {
    if (claim.is_pinned()) return score::pinned_tail + priority;
    if (claim.visible || claim.minimum != no_level) return score::tail + priority;
    return all_tails_fit ? score::unseen_tail : score::unseen_tail_if_crowded;
  }
  if (level >= claim.pinned) return score::pinned_pending + shortfall_plus_priority(claim.pinned);
  if (level >= claim.minimum) return score::minimum + shortfall_plus_priority(claim.minimum);
  if (!claim.visible) return score::unseen;
  return level < claim.wanted ? score::surplus : score::visible + shortfall_plus_priority(claim.wanted);
}

}  // namespace texstream::residency
