// The half of Planner that takes memory away from textures.
#include <algorithm>

#include "residency/planner.hpp"

namespace texstream::residency {
namespace {

// Shrinking and moving carry no bytes where the GPU can copy, and others wait for what they free.
constexpr upload::Lane shrink_lane = upload::slow_lane(Priority::urgent);

}  // namespace

Entry* Planner::next_to_trim() const {
  for (const Victims* victims :
       {&ledger_.over_max_resolution, &ledger_.surplus, &ledger_.unseen_sharp, &ledger_.over_grant}) {
    if (!victims->empty()) return victims->front();
  }
  return nullptr;
}

std::uint64_t Planner::line() const {
  return ledger_.any_sharp_grant() || next_to_trim() ? limit_.fill_line() : limit_.planned();
}

bool Planner::is_under_pressure() const {
  return settled() + ledger_.sums().missing + (tails_fit() ? ledger_.sums().missing_unseen : 0) > line();
}

bool Planner::make_room() {
  for (Entry* victim = next_to_trim(); victim; victim = next_to_trim()) {
    if (!is_under_pressure() && ledger_.over_max_resolution.empty()) break;
    if (!trim(*victim)) return false;
  }
  evict_whole();
  return true;
}

// A grant is for the new image alone. Holding the old one beside it for a moment may take further victims.
bool Planner::make_room_for(const Entry& entry, Level level) {
  while (excess(entry, level) != 0) {
    if (Entry* victim = next_to_trim()) {
      if (!trim(*victim)) return false;
    } else if (!tails_fit() && !ledger_.unseen.empty()) {
      loader_.evict(*ledger_.unseen.front(), true);
    } else {
      break;
    }
  }
  return true;
}

bool Planner::trim(Entry& entry) {
  Streamed& streamed = *entry.streamed();
  const Levels levels = ledger_.levels(entry);
  const bool only_capped = ledger_.over_max_resolution.contains(entry);
  if (!entry.grant && !only_capped) entry.demand.settle_for(0);
  if (streamed.is<Changing>()) {
    loader_.cancel(entry);
    return true;
  }

  Level level = only_capped ? levels.sharpest : ledger_.target(entry);
  const auto fits = [&] { return used() + entry.chain()->costs[level] <= limit_.ceiling(); };
  const bool memory_is_leaving = used() + set_aside_ > settled();
  if (!lane_has_room(shrink_lane) || (!fits() && memory_is_leaving)) return false;
  // Nothing will be freed unless this goes ahead: so with less than it should keep, or at worst with nothing.
  while (!fits() && level < levels.tail) ++level;
  if (!fits()) {
    loader_.evict(entry, false);
    return true;
  }
  LevelLoad::Plan plan = loader_.plan(entry, level);
  if (!loader_.can_decode(plan)) return false;
  loader_.start(entry, std::move(plan), shrink_lane);
  return true;
}

void Planner::evict_whole() {
  // A texture that is still shrinking may have more to give, and one that is backing off will have.
  const auto is_over_budget = [this] {
    return settled() - ledger_.sums().overdue > limit_.planned() && ledger_.shrinking.empty();
  };
  const bool unseen_must_go = !tails_fit();
  while (!ledger_.unseen.empty() && ((unseen_must_go && is_under_pressure()) || is_over_budget())) {
    loader_.evict(*ledger_.unseen.front(), true);
  }
  for (const Victims& victims : ledger_.holding) {
    while (!victims.empty() && is_over_budget()) loader_.evict(*victims.front(), false);
  }
}

// When not even the visible tails fit, a higher priority takes the place of lower ones: but only if that is enough.
bool Planner::displace_for(const Entry& entry, std::uint64_t bytes) {
  if (tails_fit()) return false;
  const std::size_t lower = entry.residency.pinned ? priority_count : rank(entry.residency.priority);
  std::vector<Entry*> displaced;
  std::uint64_t freed = 0;
  for (std::size_t priority = 0; priority < lower; ++priority) {
    for (Entry* victim = ledger_.holding[priority].front(); victim && freed < bytes; victim = Victims::next(*victim)) {
      displaced.push_back(victim);
      freed += victim->tally.settled;
    }
  }
  if (freed < bytes) return false;
  for (Entry* victim : displaced) loader_.evict(*victim, false);
  return true;
}

// Makes images anew so that the allocator can free a sparse block. It only takes room and time that nobody wants.
void Planner::move_images() {
  if (!upload_.context().caps().copies_levels) return;
  upload_.context().backend().take_moves(moves_);
  for (std::uint64_t moved = 0;
       !moves_.empty() && moved < upload_.settings().bytes_per_frame && lane_has_room(shrink_lane); moves_.pop_back()) {
    Entry* entry = entries_.find(Texture::from_bits(moves_.back()));
    const Streamed* streamed = entry ? entry->streamed() : nullptr;
    if (!streamed || !streamed->is_current() || !(streamed->is<Idle>() || streamed->is<Stalled>())) continue;
    LevelLoad::Plan plan = loader_.plan(*entry, streamed->shown->level);
    if (settled() + plan.memory_bytes() > limit_.budget()) continue;
    if (!has_room_now(plan.memory_bytes())) return;
    moved += plan.memory_bytes();
    loader_.start(*entry, std::move(plan), shrink_lane);
  }
}

}  // namespace texstream::residency
