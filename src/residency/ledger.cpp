#include "residency/ledger.hpp"

#include <algorithm>

#include "core/arithmetic.hpp"
#include "residency/level_load.hpp"

namespace texstream::residency {
namespace {

constexpr std::array tally_fields{&Tally::settled,       &Tally::missing, &Tally::missing_unseen, &Tally::least,
                                  &Tally::least_unseen,  &Tally::owned,   &Tally::pinned,         &Tally::full,
                                  &Tally::pending_bytes, &Tally::overdue};

const LevelLoad* load_of(const Streamed& streamed) {
  const Changing* changing = std::get_if<Changing>(&streamed.work);
  return changing ? changing->load.get() : nullptr;
}

Level target_of(const Entry& entry, const Levels& levels) { return entry.grant ? entry.grant->level : levels.wanted; }

bool lacks_levels(const Entry& entry, const Levels& levels) {
  return !entry.streamed()->is_current() || entry.streamed()->shown->level > target_of(entry, levels);
}

TextureState state_of(const Entry& entry) {
  if (const Streamed* streamed = entry.streamed()) {
    if (streamed->shown) return TextureState::resident;
    return streamed->is<Dormant>() ? TextureState::evicted : TextureState::loading;
  }
  if (std::holds_alternative<Owned>(entry.state)) return TextureState::resident;
  return std::holds_alternative<Failed>(entry.state) ? TextureState::failed : TextureState::empty;
}

bool is_pending(const Entry& entry) {
  const Streamed* streamed = entry.streamed();
  if (!streamed || streamed->is<Dormant>() || streamed->is<Stalled>()) return false;
  if (streamed->fault && streamed->fault->persists()) return false;
  return !streamed->is<Idle>() || Line::is_listed(entry);
}

bool can_be_trimmed(const Streamed& streamed) {
  return streamed.is_current() && (streamed.is<Idle>() || streamed.is<Stalled>());
}

std::uint64_t overdue_bytes(const Entry& entry, const Levels& levels) {
  const Streamed& streamed = *entry.streamed();
  if (!streamed.shown || load_of(streamed) || can_be_trimmed(streamed)) return 0;
  if (streamed.fault && streamed.fault->persists()) return 0;
  const Level share = entry.grant ? entry.grant->level : levels.tail;
  return minus_or_zero(streamed.shown->image->charge.bytes(), entry.chain()->costs[share]);
}

Tally tally_of(const Entry& entry, const std::optional<Levels>& levels) {
  if (const Owned* owned = std::get_if<Owned>(&entry.state)) {
    const std::uint64_t bytes = owned->image->charge.bytes();
    return {.settled = bytes, .least = bytes, .owned = bytes, .full = bytes};
  }
  if (!levels) return {};
  const Streamed& streamed = *entry.streamed();
  const std::vector<std::uint64_t>& costs = entry.chain()->costs;
  const std::uint64_t shown = streamed.shown ? streamed.shown->image->charge.bytes() : 0;
  const std::uint64_t target = costs[target_of(entry, *levels)];
  const bool pinned = entry.residency.pinned && entry.grant;

  Tally tally{.settled = load_of(streamed) ? costs[load_of(streamed)->level()] : shown, .full = costs[0]};
  tally.least = costs[pinned ? levels->wanted : levels->tail];
  tally.overdue = overdue_bytes(entry, *levels);
  tally.pinned = pinned ? tally.least : 0;
  if (streamed.is<Dormant>()) return tally;
  if (!entry.grant) tally.least_unseen = tally.least;
  if (streamed.is<Stalled>()) return tally;
  tally.pending_bytes = is_pending(entry) ? minus_or_zero(target, streamed.is_current() ? shown : 0) : 0;
  if (entry.grant) {
    tally.missing = minus_or_zero(target, tally.settled);
  } else {
    tally.missing_unseen = minus_or_zero(tally.least, tally.settled);
  }
  return tally;
}

}  // namespace

Levels Ledger::levels(const Entry& entry) const {
  const Streamed& streamed = *entry.streamed();
  const Chain& chain = *entry.chain();
  const Residency& residency = entry.residency;
  Levels levels{.sharpest = chain.at_most(residency.max_resolution)};
  if (streamed.is_cut_off() && streamed.is_current())
    levels.sharpest = std::max(levels.sharpest, streamed.shown->level);
  levels.tail = std::max(chain.at_most(tail_resolution_), levels.sharpest);
  const auto level_of = [&](std::uint32_t resolution, Level smallest) {
    return std::clamp(chain.at_least(resolution), levels.sharpest, smallest);
  };
  levels.floor = residency.pinned ? levels.sharpest : level_of(residency.min_resolution, levels.tail);
  levels.wanted = level_of(entry.demand.resolution(), levels.floor);
  return levels;
}

void Ledger::set_largest_image(std::uint64_t bytes) {
  if (std::exchange(largest_image_, bytes) != bytes) room_changed_ = true;
}

bool Ledger::is_misfit(const Entry& entry) const {
  const Streamed* streamed = entry.streamed();
  if (!entry.chain() || streamed->shown || streamed->is<Changing>() || entry.residency.pinned) return false;
  return entry.chain()->costs[levels(entry).tail] > largest_image_;
}

void Ledger::refile(Entry& entry) {
  const std::optional<Levels> known = entry.chain() ? std::optional(levels(entry)) : std::nullopt;
  update_claim(entry, known);
  if (Streamed* streamed = entry.streamed(); known && streamed->is<Stalled>() && !lacks_levels(entry, *known)) {
    streamed->work = Idle{};
  }
  Line::file(entry, line_for(entry, known));
  Victims* victims = victims_for(entry, known);
  if (Victims::file(entry, victims) && victims != &holding[rank(entry.residency.priority)]) room_changed_ = true;
  if (Recency::file(entry, recency_for(entry)) && unseen.contains(entry)) room_changed_ = true;
  recount(entry, is_misfit(entry) ? Tally{.full = entry.chain()->costs[0]} : tally_of(entry, known), state_of(entry),
          is_pending(entry));
}

void Ledger::strike(Entry& entry) {
  allotter_.withdraw(entry);
  Line::unlist(entry);
  Victims::unlist(entry);
  Recency::unlist(entry);
  recount(entry, {}, TextureState::empty, false);
  if (entry.was_resident) --loaded_;
}

void Ledger::touch(Entry& entry) {
  if (Recency* list = recency_for(entry)) list->push_back(entry);
}

void Ledger::allot(std::uint64_t limit) {
  allotter_.rebalance(limit, changed_);
  for (Claim* claim : changed_) {
    auto& entry = static_cast<Entry&>(*claim);
    if (entry.streamed()->is<Stalled>()) entry.streamed()->work = Idle{};
    refile(entry);
  }
  changed_.clear();
}

void Ledger::update_claim(Entry& entry, const std::optional<Levels>& levels) {
  const Residency& residency = entry.residency;
  const bool kept = residency.pinned || residency.min_resolution != 0;
  if (!levels || entry.streamed()->is<Dormant>() || !(entry.demand.visible() || kept) || is_misfit(entry)) {
    return allotter_.withdraw(entry);
  }

  const Streamed& streamed = *entry.streamed();
  const auto narrow = [](Level level) { return static_cast<std::uint8_t>(level); };
  const Terms terms{entry.chain(),         narrow(entry.demand.visible() ? levels->wanted : levels->floor),
                    narrow(levels->floor), narrow(levels->tail),
                    residency.priority,    residency.pinned};
  allotter_.enter(entry, terms, streamed.is_current() ? streamed.shown->level : levels->tail);
}

Line* Ledger::line_for(const Entry& entry, const std::optional<Levels>& levels) {
  if (const Failed* failed = std::get_if<Failed>(&entry.state)) return failed->awaits_budget ? &over_budget : nullptr;
  const Streamed* streamed = entry.streamed();
  if (!streamed) return nullptr;
  if (streamed->is<WaitingToOpen>()) return &lines[rank(entry.residency.priority)].to_open;
  if (streamed->is<Stalled>()) return &stalled;
  return levels ? line_for_levels(entry, *levels) : nullptr;
}

Line* Ledger::line_for_levels(const Entry& entry, const Levels& levels) {
  const Streamed& streamed = *entry.streamed();
  if (const LevelLoad* load = load_of(streamed)) {
    if (!load->adds_levels()) return &shrinking;
    if (load->level() < (entry.grant ? entry.grant->level : levels.sharpest)) return &stale_loads;
    return streamed.shown ? nullptr : &lines[rank(entry.residency.priority)].arriving;
  }
  if (!streamed.is<Idle>() || !lacks_levels(entry, levels)) return nullptr;
  Lines& own = lines[rank(entry.residency.priority)];
  if (streamed.is_current()) return entry.grant ? &own.to_grow : &own.unseen_to_grow;
  return entry.grant ? &own.to_show : &own.unseen_to_show;
}

Victims* Ledger::victims_for(const Entry& entry, const std::optional<Levels>& levels) {
  if (!levels) return nullptr;
  const Streamed& streamed = *entry.streamed();
  const LevelLoad* load = load_of(streamed);
  if (load && load->adds_levels() && !entry.grant && load->level() < levels->tail) return &unseen_sharp;
  if (can_be_trimmed(streamed)) {
    const Level level = streamed.shown->level;
    if (level < levels->sharpest) return &over_max_resolution;
    if (!entry.grant) return level < levels->tail ? &unseen_sharp : nullptr;
    if (level < entry.grant->terms.wanted) return &surplus;
    if (level < entry.grant->level) return &over_grant;
  }
  return streamed.shown && entry.grant && !entry.residency.pinned ? &holding[rank(entry.residency.priority)] : nullptr;
}

Recency* Ledger::recency_for(const Entry& entry) {
  const Streamed* streamed = entry.streamed();
  if (!streamed) return nullptr;
  if (entry.demand.visible()) return entry.demand.flickers() ? &seen_flickering : &seen_steadily;
  return !entry.grant && (streamed->shown || streamed->is<Changing>()) ? &unseen : nullptr;
}

void Ledger::recount(Entry& entry, const Tally& tally, TextureState state, bool pending) {
  if (tally.settled < entry.tally.settled) room_changed_ = true;
  for (const auto field : tally_fields) sums_.*field += tally.*field - entry.tally.*field;
  entry.tally = tally;
  // Null keys are not counted, so that a new entry starts out as nothing.
  if (entry.counted_as != TextureState::empty) --counts_[static_cast<std::size_t>(entry.counted_as)];
  if (state != TextureState::empty) ++counts_[static_cast<std::size_t>(state)];
  entry.counted_as = state;
  pending_ +=
      static_cast<std::uint32_t>(pending) - static_cast<std::uint32_t>(std::exchange(entry.counted_pending, pending));
  if (state == TextureState::resident && !std::exchange(entry.was_resident, true)) ++loaded_;
}

}  // namespace texstream::residency
