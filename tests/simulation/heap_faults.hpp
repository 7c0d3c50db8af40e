#pragma once

#include <optional>

#include "simulation/chance.hpp"
#include "support/failing_heap.hpp"

namespace texstream::sim {

/// Returns call(). While faults are on, the CPU heap sometimes runs out in it, for one allocation or for all the rest.
template <class Call>
auto with_heap_faults(Chance& chance, Call&& call) {
  using test::FailingHeap;
  std::optional<FailingHeap> heap;
  if (chance.fault(6)) {
    const std::uint32_t successes = chance.below(chance.of({2U, 10U}));
    heap.emplace(successes, chance.of({FailingHeap::Mode::once, FailingHeap::Mode::for_good}));
  }
  return call();
}

}  // namespace texstream::sim
