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

/// What one image asks of the budget. The levels are in the order wanted <= minimum, and none is smaller than the tail.
struct Claim {
  const MipChain* chain = nullptr;
  /// The sharpest level that it asks for. An unseen image that asks for nothing has no_level.
  Level wanted = 0;
  /// The level that it needs even while unseen, by Residency::min_resolution or a pin. Otherwise no_level.
  Level minimum = no_level;
  /// The first level of its mip tail: the small levels that are loaded and evicted together, as if they were one.
  Level tail = 0;
  /// The resident level of a pinned image, which is never taken away. Otherwise no_level.
  Level locked = no_level;
  Priority priority = Priority::normal;
  bool pinned = false;
  bool visible = false;

  friend bool operator==(const Claim&, const Claim&) = default;
};

using Score = std::uint32_t;

/// The bands of scores, from the first to lose its memory to the last. Each constant is the lowest score of its band.
/// Among equal scores, the level that has had the score longest goes first, and nobody takes from an equal.
namespace score {

/// An image that is more than this many levels short of what it wants counts as just this far short.
inline constexpr Score greatest_shortfall = 20;
inline constexpr Score band_of_levels = greatest_shortfall + priority_count;

/// Levels of a visible image that are sharper than it wants. Nobody would see them go.
inline constexpr Score surplus = 0;
/// Levels of an unseen image, above its tail. They only save a load if the image comes back into view.
inline constexpr Score unseen = 1;
/// The tail of an unseen image, if the tails of all images together exceed the budget. Protecting such tails would
/// fill the memory with them, and leave nothing to make visible images sharp.
inline constexpr Score unseen_tail_if_crowded = 2;
/// Levels that a visible image wants. The score rises by one for each step of priority, and for each level that the
/// image would fall short without this one. So sharpness falls evenly, and a step of priority is worth one level.
inline constexpr Score visible = 3;
/// Levels within Residency::min_resolution, ranked in the same way.
inline constexpr Score minimum = visible + band_of_levels;
/// Levels of a pinned image that are not resident yet, ranked in the same way.
inline constexpr Score pinned = minimum + band_of_levels;
/// The tail of an unseen image, if the tails of all images fit. It is cheap, and spares the user a placeholder.
inline constexpr Score unseen_tail = pinned + band_of_levels;
/// The tail of an image that is visible or has a minimum, by priority. Without it the image shows its placeholder.
inline constexpr Score tail = unseen_tail + 1;
/// The tail of a pinned image that is not resident yet, by priority.
inline constexpr Score pinned_tail = tail + priority_count;
/// What a pinned image has in memory. It is kept even if that breaks the budget.
inline constexpr Score locked = pinned_tail + priority_count;

}  // namespace score

/// True for levels that nobody needs now. They are kept while there is room, and not asked for again once lost.
constexpr bool is_cached(Score value) { return value < score::visible; }

/// The score of having `level`, given the smaller ones. Pass claim.tail for the whole tail.
constexpr Score priority_score(const Claim& claim, Level level, bool all_tails_fit) {
  const auto priority = static_cast<Score>(rank(claim.priority));
  const auto ranked = [&](Level goal) { return std::min(level - goal, score::greatest_shortfall) + priority; };

  if (level >= claim.locked) return score::locked;
  if (level == claim.tail) {
    if (claim.pinned) return score::pinned_tail + priority;
    if (claim.visible || claim.minimum != no_level) return score::tail + priority;
    return all_tails_fit ? score::unseen_tail : score::unseen_tail_if_crowded;
  }
  if (level >= claim.minimum) return (claim.pinned ? score::pinned : score::minimum) + ranked(claim.minimum);
  if (!claim.visible) return score::unseen;
  return level < claim.wanted ? score::surplus : score::visible + ranked(claim.wanted);
}

}  // namespace texstream::residency
