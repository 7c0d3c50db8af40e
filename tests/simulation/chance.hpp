#pragma once

#include <cstdint>
#include <cstdio>
#include <cstdlib>
#include <initializer_list>
#include <iterator>

#include "core/error.hpp"

namespace texstream::sim {

constexpr std::uint64_t mix(std::uint64_t value) {
  value = (value ^ value >> 31U) * 0x7FB5D329728EA185U;
  value = (value ^ value >> 27U) * 0x81DADEF4BC2DD44DU;
  return value ^ value >> 33U;
}

/// All the randomness of one run, the same with every compiler and standard library.
class Chance {
 public:
  explicit Chance(std::uint64_t seed) : state_(mix(seed + 1)) {}

  std::uint64_t next() { return mix(state_ += 0x9E3779B97F4A7C15U); }
  std::uint32_t below(std::uint64_t count) { return static_cast<std::uint32_t>(next() % count); }
  std::uint32_t between(std::uint32_t least, std::uint32_t most) { return least + below(most - least + 1); }
  bool one_in(std::uint32_t count) { return below(count) == 0; }
  /// one_in(), while faults are on. 0 is never.
  bool fault(std::uint32_t count) { return faults && count != 0 && one_in(count); }

  template <class T>
  T of(std::initializer_list<T> choices) {
    return *std::next(choices.begin(), below(choices.size()));
  }
  auto& among(auto& container) { return container[below(container.size())]; }

  bool faults = false;

 private:
  std::uint64_t state_;
};

/// Aborts, since a broken rule may be found inside a destructor or a job. main() then prints the seed.
template <class... Parts>
void require(bool holds, const Parts&... what) {
  if (holds) return;
  std::fprintf(stderr, "simulation: %s\n", concat(what...).c_str());
  std::abort();
}

template <class T>
  requires(!std::is_void_v<T>)
T require(Result<T> result) {
  if (!result) require(false, "a call failed: ", result.error().message);
  return std::move(result).value();
}

inline void require(const Result<void>& result) {
  if (!result) require(false, "a call failed: ", result.error().message);
}

}  // namespace texstream::sim
