#include "residency/budget/planner.hpp"

#include <algorithm>
#include <utility>

#include "core/arithmetic.hpp"
#include "residency/budget/claim.hpp"

namespace texstream::residency {

using Action = Decision::Action;

// Keeping track of the images

void BudgetPlanner::reserve(ImageId image) {
  records_.reserve(image);
  solver_.reserve(image);
}

void BudgetPlanner::update(ImageId image, const ImageDemand& demand, ImageState state) {
  Record* known = records_.find(image);
  Record& record = known ? *known : records_.emplace(image);
  const auto [claim, resident] = make_claim(demand, state, tail_resolution_);
  // The solver goes first, while the record still keeps the old chain alive.
  solver_.set_claim(image, claim, resident);
  if (known) totals_.remove(record.totals());
  record.image = image;
  record.state = std::move(state);
  record.pinned = record.pending = no_level;
  totals_.add(record.totals());
  requeue(record);
}

void BudgetPlanner::remove(ImageId image) {
  Record* record = records_.find(image);
  if (!record) return;
  solver_.remove(image);
  totals_.remove(record->totals());
  Queue::unlist(*record);
  records_.erase(image);
}

void BudgetPlanner::set_host_budget(std::uint64_t bytes, std::uint64_t used) {
  tracker_.set_host_budget(bytes, used + fragmentation_.bytes());
  budget_is_new_ = true;
  if (largest_tail_ <= max_image_bytes()) return;
  largest_tail_ = 0;
  records_.for_each([this](Record& record) { requeue(record); });
}

// Derives a record's queue and its part of the totals from its state and its target.
void BudgetPlanner::requeue(Record& record) {
  Queue::move_to(record, queue_for(record));

  const ImageClaim& claim = solver_.claim(record.image);
  largest_tail_ = std::max(largest_tail_, record.state.chain->bytes_at(claim.tail));
  count_levels(record, claim.pinned, record.state.keeps_failing ? no_level : solver_.target(record.image));
}

void BudgetPlanner::count_levels(Record& record, Level pinned, Level pending) {
  totals_.remove(record.totals());
  record.pinned = pinned;
  record.pending = pending;
  totals_.add(record.totals());
}

MemoryTotals BudgetPlanner::Record::totals() const {
  const MipChain& chain = *state.chain;
  return {.settled = state.settled_bytes(),
          .pinned = chain.bytes_at(pinned),
          .pending = minus_or_zero(chain.bytes_at(pending), chain.bytes_at(state.resident)),
          .full = chain.bytes_at(0)};
}

BudgetPlanner::Queue* BudgetPlanner::queue_for(const Record& record) {
  const ImageState& state = record.state;
  const Level target = solver_.target(record.image);
  const bool holds_memory = state.resident_bytes != 0 || state.loading != no_level;
  if (is_too_large(record) || (target == no_level && holds_memory)) return &to_release_;
  if (state.loading != no_level) return state.is_growing() && state.loading < target ? &to_release_ : nullptr;
  if (state.blocked) {
    return state.keeps_failing && state.resident_bytes > state.chain->bytes_at(target) ? &unable_to_shrink_ : nullptr;
  }
  if (state.resident <= target) return state.resident < target ? &to_shrink_ : nullptr;

  const std::size_t higher_priorities = priority_count - 1 - rank(solver_.claim(record.image).priority);
  return &to_grow_[higher_priorities * growth_kinds + static_cast<std::size_t>(kind_of_growth(record))];
}

BudgetPlanner::Growth BudgetPlanner::kind_of_growth(const Record& record) const {
  const bool is_first = record.state.resident == no_level;
  if (is_prefetch(record.image, solver_.target(record.image))) {
    return is_first ? Growth::prefetched_first_image : Growth::prefetched_sharper_image;
  }
  return is_first ? Growth::first_image : Growth::sharper_image;
}

std::uint64_t BudgetPlanner::max_image_bytes() const {
  return minus_or_zero(tracker_.host_budget(), placeholder_bytes_);
}

bool BudgetPlanner::is_too_large(const Record& record) const {
  const ImageClaim& claim = solver_.claim(record.image);
  // A blocked image may be about to learn of a smaller version of its file.
  return claim.chain->bytes_at(claim.tail) > max_image_bytes() && claim.pinned_resident == no_level &&
         !record.state.blocked;
}

Decision BudgetPlanner::rejection(ImageId image) const {
  return {.action = Action::reject,
          .image = image,
          .level = solver_.claim(image).tail,
          .available_bytes = max_image_bytes()};
}

bool BudgetPlanner::is_prefetch(ImageId image, Level level) const {
  const ImageClaim& claim = solver_.claim(image);
  return !claim.visible && level < claim.minimum;
}

// Fragmentation

// The memory that targets leave for gaps. Pins are not cut for it: their gaps have to fit in the headroom.
std::uint64_t BudgetPlanner::gaps_in_plan() const {
  if (totals_.pinned == 0) return fragmentation_.estimate();
  // Nor are tails, unless an owned texture is waiting for the room.
  const std::uint64_t kept = set_aside_ == 0 ? solver_.least_bytes() : totals_.pinned;
  const std::uint64_t least = unstreamed_bytes() + set_aside_ + kept;
  return std::min(fragmentation_.estimate(), minus_or_zero(limits().steady(), least));
}

// True if waiting will bring more room.
bool BudgetPlanner::is_memory_being_freed(std::uint64_t used) const {
  return fragmentation_.is_compacting() || used > unstreamed_bytes() + totals_.settled;
}

// The memory that would be taken from the driver with one more image. A tail is expected to fill a gap. For a larger
// image all gaps count while waiting could help, and otherwise just those in the plan, since it may fit in the rest.
std::uint64_t BudgetPlanner::used_with(const Record& record, Level level, std::uint64_t used) const {
  const std::uint64_t images = used + record.state.chain->bytes_at(level);
  if (level >= solver_.claim(record.image).tail) return images;
  return images +
         (is_memory_being_freed(used) ? fragmentation_.bytes() : std::min(fragmentation_.bytes(), gaps_in_plan()));
}

// A frame

BudgetSolver::Capacity BudgetPlanner::capacity() const {
  return {minus_or_zero(limits().steady(), fixed_bytes()), minus_or_zero(limits().planned, fixed_bytes())};
}

void BudgetPlanner::begin_frame(std::uint64_t used, std::uint64_t step_bytes) {
  step_bytes_ = step_bytes;
  growth_queue_ = 0;
  is_waiting_ = budget_is_new_ = false;
  tracker_.advance(used + fragmentation_.bytes());
  const std::size_t known = changed_.size();
  solver_.solve(capacity(), changed_);
  for (std::size_t i = known; i < changed_.size(); ++i) requeue(records_[changed_[i]]);
  retry_stalled();
}

std::int64_t BudgetPlanner::room_to_grow() const {
  // A host may pass the largest integer to mean "no budget", which must not turn negative here.
  const std::uint64_t planned = std::min(limits().planned, std::uint64_t{1} << 62U);
  return static_cast<std::int64_t>(planned + solver_.cached_bytes() - settled_bytes() - gaps_in_headroom());
}

void BudgetPlanner::retry_stalled() {
  constexpr std::uint32_t most_per_frame = 256;
  if (room_to_grow() > room_when_stalled_) {
    stalled_to_retry_ = stalled_.size();
    room_when_stalled_ = INT64_MAX;
  }
  stalled_to_retry_ = std::min(stalled_to_retry_, stalled_.size());
  for (std::uint32_t count = 0; stalled_to_retry_ > 0 && count < most_per_frame; --stalled_to_retry_, ++count) {
    changed_.push_back(stalled_.front()->image);
    requeue(*stalled_.front());
  }
}

std::optional<Decision> BudgetPlanner::next_release() const {
  if (const Record* record = to_release_.front()) {
    if (is_too_large(*record)) return rejection(record->image);
    return Decision{solver_.target(record->image) == no_level ? Action::evict : Action::cancel, record->image};
  }
  if (!unable_to_shrink_.empty() && to_shrink_.empty() && settled_bytes() > limits().planned) {
    return Decision{Action::evict, unable_to_shrink_.front()->image};
  }
  return std::nullopt;
}

std::optional<Decision> BudgetPlanner::next(std::uint64_t used) {
  while (!is_waiting_) {
    std::optional<Decision> decision = next_release();
    if (!decision && !to_shrink_.empty()) {
      decision = shrink(*to_shrink_.front(), used);
      is_waiting_ = !decision;
    } else if (!decision) {
      while (growth_queue_ < to_grow_.size() && to_grow_[growth_queue_].empty()) ++growth_queue_;
      if (growth_queue_ == to_grow_.size()) break;
      decision = grow(*to_grow_[growth_queue_].front(), used);
    }
    if (decision) return decision;
  }
  return std::nullopt;
}

void BudgetPlanner::take_changed(std::vector<ImageId>& changed) {
  changed.clear();
  std::swap(changed, changed_);
}

void BudgetPlanner::postpone() {
  // Growth counts on the memory that shrinks will free, so it does not overtake them.
  if (to_shrink_.empty()) {
    ++growth_queue_;
  } else {
    is_waiting_ = true;
  }
}

// Returns nothing if the smaller image has to wait for memory that is about to be freed.
std::optional<Decision> BudgetPlanner::shrink(const Record& record, std::uint64_t used) const {
  // If waiting cannot help, the image drops below its target, at worst to nothing, and grows back afterwards.
  for (Level level = solver_.target(record.image); level <= solver_.claim(record.image).tail; ++level) {
    if (used_with(record, level, used) <= limits().ceiling) return Decision{Action::shrink, record.image, level};
    if (is_memory_being_freed(used)) return std::nullopt;
  }
  return Decision{Action::evict, record.image};
}

// Returns nothing if the planner has to wait, has stalled the image, or has just made room for it.
std::optional<Decision> BudgetPlanner::grow(Record& record, std::uint64_t used) {
  const Level resident = record.state.resident;
  const Level smallest_gain = resident == no_level ? solver_.claim(record.image).tail : resident - 1;
  for (Level level = next_step(record, used); level <= smallest_gain; ++level) {
    const std::uint64_t missing = shortage(record, level);
    if (missing == 0) return once_it_fits(growth_to(record, level), used);
    // The old and the new image exist together for a moment, so cached levels are dropped until both fit.
    if (missing <= solver_.cached_bytes() && !is_cached(solver_.score_of(record.image, level))) {
      changed_.push_back(solver_.take_cached());
      requeue(records_[changed_.back()]);
      return std::nullopt;
    }
  }
  return give_up_growing(record, used);
}

std::optional<Decision> BudgetPlanner::give_up_growing(Record& record, std::uint64_t used) {
  const bool shows_old_version = record.state.resident == no_level && record.state.resident_bytes != 0;
  if (shows_old_version) return Decision{Action::evict, record.image};
  if (must_shrink_to_grow(record)) {
    return once_it_fits({Action::shrink, record.image, solver_.claim(record.image).tail}, used);
  }
  stalled_.push_back(record);
  room_when_stalled_ = std::min(room_when_stalled_, room_to_grow());
  count_levels(record, record.pinned, no_level);
  changed_.push_back(record.image);
  return std::nullopt;
}

std::optional<Decision> BudgetPlanner::once_it_fits(const Decision& decision, std::uint64_t used) {
  is_waiting_ = used_with(records_[decision.image], decision.level, used) > limits().budget;
  return is_waiting_ ? std::nullopt : std::optional(decision);
}

Decision BudgetPlanner::growth_to(const Record& record, Level level) const {
  const Level target = solver_.target(record.image);
  return {Action::grow, record.image, level, is_prefetch(record.image, target), level > target};
}

// The level to load next on the way to the target.
Level BudgetPlanner::next_step(const Record& record, std::uint64_t used) const {
  const ImageState& state = record.state;
  const Level target = solver_.target(record.image);
  // Each step would decode a picture again, and a reload must not blur what is shown.
  if (state.decodes_whole || (state.resident == no_level && state.resident_bytes != 0)) return target;
  if (state.resident == no_level) return can_skip_tail(record, used) ? target : solver_.claim(record.image).tail;

  Level level = sharper_of(state.resident - 1, solver_.claim(record.image).tail);
  for (std::uint64_t bytes = level_bytes(state.chain->desc, level); level > target; --level) {
    bytes += level_bytes(state.chain->desc, level - 1);
    if (bytes > step_bytes_) break;
  }
  // An image that is larger than the headroom may find no room to be replaced later, so it goes straight to its target.
  return state.chain->bytes_at(level) > free_headroom() ? target : level;
}

// The new images share the allowance evenly, and the free memory too. So a few textures come whole, and of many all the
// tails come first.
bool BudgetPlanner::can_skip_tail(const Record& record, std::uint64_t used) const {
  const Level target = solver_.target(record.image);
  const MipChain& chain = *record.state.chain;
  const std::uint32_t queued = std::max(queued_first_images(Priority::low), 1U);
  const std::uint64_t in_frame = std::max(queued, std::min(allowance_.images_to_come, allowance_.images_per_frame));
  const std::uint64_t in_all = std::max(queued, allowance_.images_to_come);
  const std::uint64_t bytes = chain_bytes(from_level(chain.desc, target));
  return bytes <= std::min(allowance_.bytes / in_frame, allowance_.bytes_each) &&
         std::cmp_less_equal(chain.bytes_at(target) * in_all, room_to_grow()) && fits_now(record, target, used);
}

bool BudgetPlanner::fits_now(const Record& record, Level level, std::uint64_t used) const {
  return shortage(record, level) == 0 && used_with(record, level, used) <= limits().budget;
}

std::uint32_t BudgetPlanner::queued_first_images(Priority lowest) const {
  std::uint32_t count = 0;
  for (std::size_t higher_priorities = 0; higher_priorities < priority_count - rank(lowest); ++higher_priorities) {
    count += to_grow_[higher_priorities * growth_kinds + static_cast<std::size_t>(Growth::first_image)].size();
  }
  return count;
}

// How many bytes would still be missing for a new image at `level`, after all old images had been freed.
std::uint64_t BudgetPlanner::shortage(const Record& record, Level level) const {
  const std::uint64_t with_both = settled_bytes() + record.state.chain->bytes_at(level);
  const std::uint64_t afterwards = with_both - record.state.settled_bytes();
  const bool is_tail = level >= solver_.claim(record.image).tail;
  return std::max(minus_or_zero(with_both + (is_tail ? 0 : gaps_in_headroom()), limits().planned),
                  is_tail ? 0 : minus_or_zero(afterwards, limits().steady()));
}

// True if a pinned image has no room to grow only because its old copy is in the way. It then shrinks to its tail, and
// grows from there. This is the one case in which resident pinned levels go for a moment.
bool BudgetPlanner::must_shrink_to_grow(const Record& record) const {
  const ImageClaim& claim = solver_.claim(record.image);
  const std::uint64_t tail = claim.chain->bytes_at(claim.tail);
  const std::uint64_t target = claim.chain->bytes_at(solver_.target(record.image));
  const bool lacks_pinned_levels = record.state.resident > claim.pinned;
  const bool shrinking_helps = record.state.settled_bytes() > free_headroom() && tail <= free_headroom();
  const bool has_room_to_shrink = settled_bytes() + tail <= limits().planned;
  const bool target_fits = settled_bytes() - record.state.settled_bytes() + target <= limits().steady();
  return lacks_pinned_levels && shrinking_helps && has_room_to_shrink && target_fits;
}

// Gaps do not count here, because the copy goes into one.
std::optional<Decision> BudgetPlanner::move(ImageId image, std::uint64_t used) const {
  const Record* record = records_.find(image);
  if (!record) return std::nullopt;
  const ImageState& state = record->state;
  const bool is_at_rest = state.resident != no_level && state.loading == no_level && !state.blocked;
  if (!is_at_rest || used + state.resident_bytes > limits().ceiling) return std::nullopt;
  return Decision{Action::move, image, state.resident};
}

// Loads that do not wait for a frame

std::optional<Decision> BudgetPlanner::grow_early(ImageId image, std::uint64_t used) {
  Record& record = records_[image];
  const ImageClaim& claim = solver_.claim(image);
  const bool others_go_first = is_waiting_ || budget_is_new_ || !to_release_.empty() || !to_shrink_.empty() ||
                               queued_first_images(claim.priority) != 0;
  if (others_go_first || !claim.visible) return std::nullopt;
  solver_.grant_free_memory(image);
  requeue(record);
  const Level target = solver_.target(image);
  // A picture that got less than it wants might get more in the next frame, and would be decoded twice.
  if (target == no_level || (record.state.decodes_whole && target > claim.wanted)) return std::nullopt;
  const Level level = next_step(record, used);
  return fits_now(record, level, used) ? std::optional(growth_to(record, level)) : std::nullopt;
}

std::optional<Decision> BudgetPlanner::load_at_once(ImageId image, std::uint64_t used) const {
  const Record& record = records_[image];
  const ImageClaim& claim = solver_.claim(image);
  if (is_too_large(record)) return rejection(image);
  for (Level level = sharper_of(claim.wanted, claim.tail); level <= claim.tail; ++level) {
    const bool can_stay = level == claim.tail || shortage(record, level) == 0;
    if (can_stay && used_with(record, level, used) <= limits().budget) return Decision{Action::grow, image, level};
  }
  return std::nullopt;
}

BudgetPlanner::Room BudgetPlanner::make_room_for_owned(std::uint64_t bytes, std::uint64_t used) {
  stop_making_room();
  // If any image is pinned, the headroom has to stay free, so that the image can shrink once it is unpinned.
  const auto could_fit = [&] {
    return unevictable_bytes() + bytes <= (totals_.pinned == 0 ? limits().planned : limits().steady());
  };
  if (!could_fit()) tracker_.accept_rise();
  if (!could_fit()) return Room::never;
  // If images may have to shrink for it afterwards, it has to leave them some room to do so.
  const std::uint64_t spare = solver_.can_shrink_any() || !to_shrink_.empty() ? limits().headroom() / 2 : 0;
  // Once nothing is left to evict or to move, the texture has to take its chance with the gaps.
  const bool can_free_more = used > unevictable_bytes() || fragmentation_.is_compacting();
  const std::uint64_t gaps = can_free_more ? fragmentation_.bytes() : 0;
  // The gaps in the headroom count toward that room, because smaller images can go into them.
  if (used + bytes + std::max(gaps, std::min(gaps, gaps_in_plan()) + spare) <= limits().budget) return Room::now;
  set_aside_ = bytes;
  return Room::later;
}

// Questions

BudgetPlanner::ImageStatus BudgetPlanner::status(ImageId image) const {
  const Record* record = records_.find(image);
  if (!record) return {};
  const ImageClaim& claim = solver_.claim(image);
  return {.wanted = sharper_of(claim.wanted, claim.tail),
          .is_evicted = claim.wanted == no_level,
          .is_queued = Queue::is_listed(*record) && !stalled_.contains(*record)};
}

bool BudgetPlanner::has_more_to_do(std::uint64_t used) const {
  const bool stalled_may_fit = !stalled_.empty() && (stalled_to_retry_ != 0 || room_to_grow() > room_when_stalled_);
  const bool cut_is_under_way = used + fragmentation_.bytes() > limits().budget && is_memory_being_freed(used);
  return budget_is_new_ || !solver_.is_solved() || !to_release_.empty() || is_waiting_ || stalled_may_fit ||
         cut_is_under_way;
}

}  // namespace texstream::residency
