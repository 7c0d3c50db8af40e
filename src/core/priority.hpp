#pragma once

#include <cstddef>

#include <texstream/jobs.hpp>

namespace texstream {

constexpr std::size_t priority_count = 4;

/// A priority as an array index, from 0 for the lowest.
constexpr std::size_t rank(Priority priority) { return static_cast<std::size_t>(priority); }

}  // namespace texstream
