// The half of Planner that follows the budget and starts loads. Making room is in room.cpp.
#include "residency/planner.hpp"

#include "core/arithmetic.hpp"

namespace texstream::residency {

void Planner::set_budget(const Budget& budget, std::uint64_t fixed) {
  fixed_ = fixed;
  budget_is_new_ = true;
  limit_.note_use(used());
  limit_.ask(budget);
  loader_.limit_image_size(budget.bytes - fixed);
}

void Planner::trust_budget() {
  limit_.trust();
  retries_ = ledger_.stalled.size();
}

bool Planner::has_more_to_do() const {
  const bool stalled_may_fit = !ledger_.stalled.empty() && (retries_ != 0 || ledger_.room_changed());
  return budget_is_new_ || waits_ || stalled_may_fit || (used() > limit_.budget() && used() > settled());
}

void Planner::follow_budget() {
  constexpr std::uint64_t frames_between_asking = 16;
  gpu::Backend& backend = upload_.context().backend();
  const bool ask_driver = limit_.asked().follow_driver && frames_++ % frames_between_asking == 0;
  const gpu::MemoryReport report = backend.report_memory(ask_driver);
  slack_ = report.slack;
  limit_.note_use(used());
  // To the driver, owned textures and fallbacks look like the host's. They are part of the budget.
  const std::uint64_t unpooled = fixed_ + ledger_.sums().owned;
  if (ask_driver)
    limit_.hear_from_driver(report.driver_budget ? *report.driver_budget + unpooled : report.driver_budget);
  if (limit_.advance(used())) retries_ = ledger_.stalled.size();
  if (std::exchange(pool_budget_, limit_.planned()) != limit_.planned()) backend.set_pool_budget(pool_budget_);

  if (is_unreachable() && !reported_unreachable_) {
    upload_.log(LogLevel::warning,
                concat("the memory budget of ", limit_.budget(), " bytes cannot be met: pinned textures, ",
                       "render targets and placeholders need ", immovable()));
  }
  reported_unreachable_ = is_unreachable();
}

void Planner::allot() {
  follow_budget();
  budget_is_new_ = false;
  ledger_.set_largest_image(minus_or_zero(limit_.planned(), immovable()));
  // Unseen textures keep their tails for as long as everyone's fit.
  const std::uint64_t unseen_tails = tails_fit() ? ledger_.sums().least_unseen : 0;
  ledger_.allot(minus_or_zero(limit_.fill_line(), fixed_ + set_aside_ + ledger_.sums().owned + unseen_tails));
  while (Entry* entry = ledger_.stale_loads.front()) loader_.cancel(*entry);
}

void Planner::retry_stalled() {
  constexpr std::uint32_t most_per_frame = 256;
  if (ledger_.take_room_changed()) retries_ = ledger_.stalled.size();
  retries_ = std::min(retries_, ledger_.stalled.size());
  for (std::uint32_t count = 0; retries_ > 0 && count < most_per_frame; --retries_, ++count) {
    loader_.set_work(*ledger_.stalled.front(), Idle{});
  }
}

void Planner::plan() {
  retry_stalled();
  decoding_is_full_ = false;
  waits_ = !make_room();
  for (std::size_t each = priority_count; each-- > 0 && !waits_;) {
    const auto priority = static_cast<Priority>(each);
    const upload::Lane background = upload::slow_lane(static_cast<Priority>(minus_or_zero(each, 1)));
    const Ledger::Lines& lines = ledger_.lines[each];
    waits_ = admit_line(lines.to_show, upload::fast_lane(priority)) == Outcome::must_wait ||
             admit_line(lines.to_grow, upload::slow_lane(priority)) == Outcome::must_wait ||
             admit_line(lines.unseen_to_show, background) == Outcome::must_wait ||
             admit_line(lines.unseen_to_grow, background) == Outcome::must_wait;
  }
  if (waits_) {
    ++deferrals_;
  } else {
    move_images();
  }
}

// Loads wait here and not in the queue, where they would hold memory and could go stale.
bool Planner::lane_has_room(upload::Lane lane) const {
  const UploadSettings& settings = upload_.settings();
  return upload_.queue().backlog_bytes(lane) / 2 < std::min(settings.bytes_per_frame, settings.staging_bytes) &&
         upload_.queue().backlog_count(lane) / 2 < settings.uploads_per_frame;
}

Planner::Outcome Planner::admit_line(const Line& line, upload::Lane lane) {
  Outcome outcome = Outcome::done;
  while (outcome == Outcome::done && !line.empty())
    outcome = lane_has_room(lane) ? admit(*line.front(), lane) : Outcome::lane_full;
  return outcome;
}

Planner::Outcome Planner::admit(Entry& entry, upload::Lane lane) {
  const Level best = next_level(entry);
  if (entry.grant && !make_room_for(entry, best)) return Outcome::must_wait;
  std::optional<Level> level = find_room(entry, best);
  if (!level && is_in_its_own_way(entry)) level = ledger_.levels(entry).tail;
  if (!level) {
    give_up(entry);
    return Outcome::done;
  }
  LevelLoad::Plan plan = loader_.plan(entry, *level);
  if (!has_room_now(plan.memory_bytes())) return Outcome::must_wait;
  if (plan.decoded_bytes() != 0 && (decoding_is_full_ || !loader_.can_decode(plan))) {
    decoding_is_full_ = true;
    return Outcome::lane_full;
  }
  loader_.start(entry, std::move(plan), lane);
  return Outcome::done;
}

Level Planner::next_level(const Entry& entry) const {
  const Streamed& streamed = *entry.streamed();
  const Level target = ledger_.target(entry);
  // A picture costs a whole decode for any level, and a reload must not blur what shows.
  if (streamed.edition->unit == ReadUnit::image || (streamed.shown && !streamed.is_current())) return target;
  if (!streamed.shown) return ledger_.levels(entry).tail;
  // As much as one frame carries, so that a large texture sharpens in steps.
  Level level = streamed.shown->level - 1;
  const TextureDesc& desc = entry.chain()->desc;
  for (std::uint64_t bytes = level_bytes(desc, level); level > target; --level) {
    bytes += level_bytes(desc, level - 1);
    if (bytes > upload_.settings().bytes_per_frame) break;
  }
  // In a full budget, a step larger than the room for changes could never be followed by the next.
  return entry.chain()->costs[level] > limit_.planned() - limit_.fill_line() ? target : level;
}

std::uint64_t Planner::excess(const Entry& entry, Level level) const {
  const bool is_tail = level >= ledger_.levels(entry).tail;
  // An unseen texture takes nothing that is meant for a visible one.
  const std::uint64_t promised =
      entry.grant ? 0
                  : ledger_.sums().missing + (is_tail ? 0 : ledger_.sums().missing_unseen - entry.tally.missing_unseen);
  const std::uint64_t with_both = settled() + promised + entry.chain()->costs[level];
  return std::max(minus_or_zero(with_both, limit_.planned()),
                  minus_or_zero(with_both - entry.tally.settled, is_tail ? line() : limit_.fill_line()));
}

std::optional<Level> Planner::find_room(const Entry& entry, Level best) {
  const Streamed& streamed = *entry.streamed();
  const Level smallest = streamed.is_current() ? streamed.shown->level - 1 : ledger_.levels(entry).tail;
  for (Level level = best; level <= smallest; ++level) {
    if (excess(entry, level) == 0) return level;
  }
  if (!streamed.shown && entry.grant && displace_for(entry, excess(entry, smallest))) return smallest;
  return std::nullopt;
}

bool Planner::is_in_its_own_way(const Entry& entry) const {
  if (!entry.residency.pinned || !entry.grant || !entry.streamed()->is_current()) return false;
  const std::vector<std::uint64_t>& costs = entry.chain()->costs;
  const std::uint64_t tail = costs[ledger_.levels(entry).tail];
  const std::uint64_t room_for_changes = limit_.planned() - limit_.fill_line();
  return tail <= room_for_changes && entry.tally.settled > room_for_changes && settled() + tail <= limit_.planned() &&
         settled() - entry.tally.settled + costs[entry.grant->level] <= limit_.fill_line();
}

void Planner::give_up(Entry& entry) {
  const Streamed& streamed = *entry.streamed();
  if (streamed.shown && !streamed.is_current()) return loader_.evict(entry, false);
  if (entry.grant || (!streamed.shown && (tails_fit() || ledger_.is_misfit(entry))))
    return loader_.set_work(entry, Stalled{});
  if (!streamed.shown) return loader_.set_work(entry, Dormant{});
  entry.demand.settle_for(entry.chain()->resolution(streamed.shown->level));
  // This ends as Idle, unless it lacks even its tail.
  loader_.set_work(entry, Stalled{});
}

std::optional<Level> Planner::level_that_fits_now(const Entry& entry) const {
  const Levels levels = ledger_.levels(entry);
  for (Level level = levels.wanted; level <= levels.tail; ++level) {
    if ((level == levels.tail || excess(entry, level) == 0) && has_room_now(entry.chain()->costs[level])) return level;
  }
  return std::nullopt;
}

}  // namespace texstream::residency
