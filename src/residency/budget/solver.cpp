#include "residency/budget/solver.hpp"

#include <algorithm>

namespace texstream::residency {
namespace {

// The tail counts as one level, so the step from it leads to nothing at all.
Level next_smaller(const ImageClaim& claim, Level level) { return level == claim.tail ? no_level : level + 1; }
Level next_sharper(const ImageClaim& claim, Level level) { return level == no_level ? claim.tail : level - 1; }

std::uint64_t size_of_level(const ImageClaim& claim, Level level) {
  return claim.chain->bytes_at(level) - claim.chain->bytes_at(next_smaller(claim, level));
}

std::uint64_t tail_and_pinned_bytes(const ImageClaim& claim) {
  return claim.chain->bytes_at(sharper_of(claim.pinned, claim.tail));
}

// An unseen image asks for nothing beyond `level` from now on, except its minimum. Otherwise it would be loaded again
// whenever some memory came free, only to be evicted again.
void stop_asking_beyond(ImageClaim& claim, Level level) {
  if (claim.visible) return;
  const Level within_tail = level == no_level ? no_level : sharper_of(level, claim.tail);
  claim.wanted = to_small(blurrier_of(claim.wanted, sharper_of(within_tail, claim.minimum)));
}

}  // namespace

BudgetSolver::BudgetSolver() {
  std::ranges::generate(buckets_, [] { return std::make_unique<Bucket>(); });
}

void BudgetSolver::set_claim(ImageId image, ImageClaim claim, Level resident) {
  Record* known = records_.find(image);
  if (known && !known->claim.visible) stop_asking_beyond(claim, known->claim.wanted);

  // The image keeps its target as far as the new claim allows, so that it does not have to win it again. A file
  // whose levels have changed in size starts from what is resident.
  const bool keeps_target = known && known->claim.chain == claim.chain;
  const Level sharpest_worth_having = sharper_of(claim.wanted, resident);
  Level target = blurrier_of(keeps_target ? known->target : resident, sharpest_worth_having);
  target = sharper_of(target, claim.pinned_resident);
  if (target != no_level) target = sharper_of(target, claim.tail);
  if (known && known->claim == claim && known->target == target) return;

  Record& record = known ? *known : records_.emplace(image, image, claim);
  if (known) remove_from_totals(record);
  record.claim = claim;
  record.target = target;
  add_to_totals(record);
  list_as_holder(record);
  unsolved_.push_back(record);
  is_solved_ = false;
}

void BudgetSolver::remove(ImageId image) {
  Record* record = records_.find(image);
  if (!record) return;
  remove_from_totals(*record);
  Tails::unlist(*record);
  Levels::unlist(*record);
  Waiting::unlist(*record);
  records_.erase(image);
  is_solved_ = false;
}

void BudgetSolver::solve(const Capacity& capacity, std::vector<ImageId>& changed) {
  if (is_solved_ && capacity == capacity_) return;
  capacity_ = capacity;
  check_whether_tails_fit();
  while (Record* record = unsolved_.front()) list_as_waiting(*record);

  // One pass from the highest score down is enough, because a grant only affects the scores below its own.
  take_until_within_capacity(changed);
  std::uint64_t bytes_above = buckets_[score::pinned_resident]->bytes;
  for (Score value = score::pinned_resident; value-- > 0;) {
    if (!buckets_[value]->waiting.empty()) {
      grant_waiting(value, bytes_above, changed);
      take_until_within_capacity(changed);
    }
    bytes_above += buckets_[value]->bytes;
  }
  stop_asking_for_cache(changed);
  is_solved_ = true;
}

void BudgetSolver::check_whether_tails_fit() {
  const bool fit = tail_and_pinned_bytes_ <= capacity_.with_headroom;
  if (std::exchange(all_tails_fit_, fit) == fit) return;
  std::swap(buckets_[score::unseen_tail], buckets_[score::unseen_tail_if_crowded]);
}

std::uint64_t BudgetSolver::capacity_for(Score value) const {
  return value >= score::unseen_tail ? capacity_.with_headroom : capacity_.bytes;
}

// The smallest levels go first, so the first that does not fit ends the search.
void BudgetSolver::grant_waiting(Score value, std::uint64_t bytes_above, std::vector<ImageId>& changed) {
  Bucket& bucket = *buckets_[value];
  while (!bucket.waiting.empty()) {
    const auto smallest = bucket.waiting.begin();
    Record* record = smallest->second.front();
    if (!record) {
      bucket.waiting.erase(smallest);
      continue;
    }
    if (bytes_above + bucket.bytes + smallest->first > capacity_for(value)) return;
    record->target = next_sharper(record->claim, record->target);
    add_level(*record, record->target);
    list_as_holder(*record);
    list_as_waiting(*record);
    changed.push_back(record->image);
  }
}

void BudgetSolver::grant_free_memory(ImageId image) {
  Record& record = records_[image];
  while (record.target > record.claim.wanted) {
    const Level next = next_sharper(record.claim, record.target);
    if (granted_bytes_ + size_of_level(record.claim, next) > capacity_for(score_of(record, next))) break;
    record.target = next;
    add_level(record, next);
  }
  list_as_holder(record);
  unsolved_.push_back(record);
  is_solved_ = false;
}

void BudgetSolver::take_until_within_capacity(std::vector<ImageId>& changed) {
  while (granted_bytes_ > capacity_.bytes) {
    const Score lowest = lowest_granted();
    if (lowest == score::pinned_resident || granted_bytes_ <= capacity_for(lowest)) return;
    changed.push_back(take(lowest));
  }
}

ImageId BudgetSolver::take_cached() {
  is_solved_ = false;
  return take(lowest_granted());
}

// Takes from one image all its levels of the lowest score there is. Cached levels share one score, so they go together
// and the image is shrunk only once.
ImageId BudgetSolver::take(Score value) {
  const Bucket& bucket = *buckets_[value];
  Record& record = bucket.levels.empty() ? *bucket.tails.front() : *bucket.levels.front();
  while (record.target != no_level && score_of(record, record.target) == value) {
    remove_level(record, record.target);
    record.target = next_smaller(record.claim, record.target);
  }
  stop_asking_beyond(record.claim, record.target);
  list_as_holder(record);
  list_as_waiting(record);
  return record.image;
}

// An unseen image has one chance to get the levels that it last wanted, from memory that is free at that moment.
void BudgetSolver::stop_asking_for_cache(std::vector<ImageId>& changed) {
  for (const Score value : {score::unseen, score::unseen_tail_if_crowded}) {
    for (auto& [size, waiting] : buckets_[value]->waiting) {
      while (Record* record = waiting.front()) {
        stop_asking_beyond(record->claim, record->target);
        Waiting::unlist(*record);
        changed.push_back(record->image);
      }
    }
    buckets_[value]->waiting.clear();
  }
}

Score BudgetSolver::lowest_granted() const {
  Score value = 0;
  while (value < score::pinned_resident && buckets_[value]->levels.empty() && buckets_[value]->tails.empty()) ++value;
  return value;
}

std::uint64_t BudgetSolver::cached_bytes() const {
  std::uint64_t bytes = 0;
  for (Score value = 0; is_cached(value); ++value) bytes += buckets_[value]->bytes;
  return bytes;
}

bool BudgetSolver::can_shrink_any() const {
  return std::any_of(buckets_.begin(), buckets_.begin() + score::pinned_resident,
                     [](const auto& bucket) { return !bucket->levels.empty(); });
}

void BudgetSolver::add_to_totals(const Record& record) {
  tail_and_pinned_bytes_ += tail_and_pinned_bytes(record.claim);
  for (Level level = record.target; level <= record.claim.tail; ++level) add_level(record, level);
}

void BudgetSolver::remove_from_totals(const Record& record) {
  tail_and_pinned_bytes_ -= tail_and_pinned_bytes(record.claim);
  for (Level level = record.target; level <= record.claim.tail; ++level) remove_level(record, level);
}

void BudgetSolver::add_level(const Record& record, Level level) {
  const std::uint64_t size = size_of_level(record.claim, level);
  granted_bytes_ += size;
  buckets_[score_of(record, level)]->bytes += size;
}

void BudgetSolver::remove_level(const Record& record, Level level) {
  const std::uint64_t size = size_of_level(record.claim, level);
  granted_bytes_ -= size;
  buckets_[score_of(record, level)]->bytes -= size;
}

// An image keeps its place in a list that it is in already, so the lists of unseen images are by time unseen.
void BudgetSolver::list_as_holder(Record& record) {
  const Level tail = record.claim.tail;
  Tails::move_to(record, record.target <= tail ? &buckets_[score_of(record, tail)]->tails : nullptr);
  Levels::move_to(record, record.target < tail ? &buckets_[score_of(record, record.target)]->levels : nullptr);
}

void BudgetSolver::list_as_waiting(Record& record) {
  if (record.target <= record.claim.wanted) return Waiting::unlist(record);
  const Level next = next_sharper(record.claim, record.target);
  buckets_[score_of(record, next)]->waiting[size_of_level(record.claim, next)].push_back(record);
}

}  // namespace texstream::residency
