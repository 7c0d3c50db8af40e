#pragma once

#include <cstddef>
#include <cstdint>

#include <texstream/jobs.hpp>

#include "core/thread_pool.hpp"

namespace texstream::upload {

/// A level of the upload queue; higher lanes are served first. Each priority has two. The fast lane is for work that
/// makes something appear, and the slow lane is for work that only improves what is already shown.
enum class Lane : std::uint8_t {};

constexpr std::size_t lane_count = 2 * priority_count;
constexpr std::size_t number(Lane lane) { return static_cast<std::size_t>(lane); }
constexpr Lane slow_lane(Priority priority) { return Lane{static_cast<std::uint8_t>(2 * rank(priority))}; }
constexpr Lane fast_lane(Priority priority) { return Lane{static_cast<std::uint8_t>(2 * rank(priority) + 1)}; }
constexpr Priority priority_of(Lane lane) { return static_cast<Priority>(number(lane) / 2); }

}  // namespace texstream::upload
