#pragma once

#include <cstdint>

namespace texstream::sim {

struct Outcome {
  std::uint64_t frames = 0;
  std::uint64_t loads = 0;
  std::uint64_t evictions = 0;
  std::uint64_t regions = 0;
  /// Reads that finished after one that had begun later.
  std::uint64_t overtaken_reads = 0;
  /// Of all that happened, in order. A replay gives the same.
  std::uint64_t digest = 0;
};

/// Runs the real library in the world of one seed. Aborts if it breaks a guarantee.
Outcome simulate(std::uint64_t seed);

}  // namespace texstream::sim
