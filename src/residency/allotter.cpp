#include "residency/allotter.hpp"

#include <algorithm>
#include <numeric>

#include "core/thread_pool.hpp"

namespace texstream::residency {
namespace {

// More than any shortfall (18 levels) plus any priority, so that tiers never mix.
constexpr std::size_t tier = 24;

std::size_t pain_at(const Terms& terms, Level level) {
  return level - terms.wanted + rank(terms.priority) + (level > terms.floor ? tier : 0) + (terms.pinned ? 2 * tier : 0);
}

std::uint64_t cost_of(const Claim::Grant& grant) { return grant.terms.chain->costs[grant.level]; }

// What going from `level` to the next smaller one frees.
std::uint64_t step(const Terms& terms, Level level) {
  return terms.chain->costs[level] - terms.chain->costs[level + 1];
}

bool can_give(const Claim::Grant& grant) { return grant.level < grant.terms.tail && !grant.terms.pinned; }

}  // namespace

void Allotter::enter(Claim& claim, const Terms& terms, Level held) {
  if (claim.grant && claim.grant->terms == terms) return;
  const bool same_chain = claim.grant && claim.grant->terms.chain == terms.chain;
  // A pinned level can never be taken back, so one that is not resident has to be won again.
  const Level start = same_chain && !terms.pinned ? claim.grant->level : held;
  withdraw(claim);
  claim.grant = {terms, std::clamp<Level>(start, terms.wanted, terms.tail)};
  tails_ += terms.chain->costs[terms.tail];
  file(claim);
  settled_ = false;
}

void Allotter::withdraw(Claim& claim) {
  if (!claim.grant) return;
  unfile(claim);
  tails_ -= claim.grant->terms.chain->costs[claim.grant->terms.tail];
  claim.grant.reset();
  settled_ = false;
}

bool Allotter::any_can_give() const { return !std::ranges::all_of(donors_, &Donors::empty); }

void Allotter::file(Claim& claim) {
  const auto& [terms, level] = *claim.grant;
  total_ += cost_of(*claim.grant);
  if (level > terms.wanted) starved_[pain_at(terms, level)].push_back(claim);
  if (!can_give(*claim.grant)) return;
  donors_[pain_at(terms, level + 1)].push_back(claim);
  donations_[pain_at(terms, level + 1)] += step(terms, level);
}

void Allotter::unfile(Claim& claim) {
  const auto& [terms, level] = *claim.grant;
  total_ -= cost_of(*claim.grant);
  Starved::unlist(claim);
  Donors::unlist(claim);
  if (can_give(*claim.grant)) donations_[pain_at(terms, level + 1)] -= step(terms, level);
}

void Allotter::set_level(Claim& claim, Level level, std::vector<Claim*>& changed) {
  unfile(claim);
  claim.grant->level = level;
  file(claim);
  changed.push_back(&claim);
}

bool Allotter::take_a_level(std::size_t pain, std::vector<Claim*>& changed) {
  for (std::size_t least = 0; least < pain; ++least) {
    if (Claim* donor = donors_[least].front()) {
      set_level(*donor, donor->grant->level + 1, changed);
      return true;
    }
  }
  return false;
}

void Allotter::rebalance(std::uint64_t limit, std::vector<Claim*>& changed) {
  if (settled_ && limit == limit_) return;
  limit_ = limit;
  while (total_ > limit_ && take_a_level(pain_count, changed)) {
  }
  // Every trade lessens the greatest pains, so this ends. A second pass rarely finds anything.
  for (std::size_t before = ~std::size_t{0}; before != changed.size();) {
    before = changed.size();
    for (std::size_t pain = pain_count; pain-- > 0;) relieve(pain, changed);
  }
  settled_ = true;
}

void Allotter::relieve(std::size_t pain, std::vector<Claim*>& changed) {
  // A few that are too large are passed over, so that one huge texture does not hold up the rest.
  constexpr std::uint32_t most_misfits = 8;
  std::uint32_t misfits = 0;
  for (Claim* claim = starved_[pain].front(); claim && misfits < most_misfits;) {
    Claim* next = Starved::next(*claim);
    const std::uint64_t needed = step(claim->grant->terms, claim->grant->level - 1);
    const auto on_offer = [&] {
      return std::accumulate(donations_.begin(), donations_.begin() + pain, std::uint64_t{0});
    };
    if (total_ + needed <= limit_ || total_ + needed <= limit_ + on_offer()) {
      while (total_ + needed > limit_) take_a_level(pain, changed);
      set_level(*claim, claim->grant->level - 1, changed);
    } else {
      ++misfits;
    }
    claim = next;
  }
}

}  // namespace texstream::residency
