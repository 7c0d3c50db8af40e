#pragma once

#include <cstddef>
#include <cstdint>

#include <texstream/jobs.hpp>

#include "core/thread_pool.hpp"

namespace texstream::upload {

/// The upload queue splits each Priority into two tiers, and serves higher tiers first. The upper one is for work that
/// makes something appear, and the lower one is for work that only improves what is already shown.
enum class PriorityTier : std::uint8_t {};

constexpr std::size_t tier_count = 2 * priority_count;
constexpr std::size_t number(PriorityTier tier) { return static_cast<std::size_t>(tier); }
constexpr PriorityTier lower_tier(Priority priority) {
  return PriorityTier{static_cast<std::uint8_t>(2 * rank(priority))};
}
constexpr PriorityTier upper_tier(Priority priority) {
  return PriorityTier{static_cast<std::uint8_t>(2 * rank(priority) + 1)};
}
constexpr Priority priority_of(PriorityTier tier) { return static_cast<Priority>(number(tier) / 2); }

}  // namespace texstream::upload
