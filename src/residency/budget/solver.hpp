#pragma once

#include <array>
#include <cstdint>
#include <map>
#include <memory>
#include <vector>

#include "core/intrusive_list.hpp"
#include "core/side_table.hpp"
#include "residency/budget/priority_score.hpp"
#include "residency/texture/image_id.hpp"

namespace texstream::residency {

/// Gives each image a target level: the level that it should have once everything has been loaded and freed.
///
/// A level is granted if it fits beside all granted levels of the same or a higher priority_score(). Levels of lower
/// scores are then taken back until the total fits again. It follows that:
///  - equals never trade places, so claims that do not change keep their targets;
///  - a level that cannot fit takes nothing from anyone, and does not hold up smaller ones.
///
/// Levels are kept in one bucket for each score, so the cost follows the number of claims that changed.
class BudgetSolver {
 public:
  /// The bytes that there are to share.
  struct Capacity {
    std::uint64_t bytes = 0;
    /// The same memory and the headroom beside it. Only tails whose score is not is_cached() may use the difference.
    std::uint64_t with_headroom = 0;

    friend bool operator==(const Capacity&, const Capacity&) = default;
  };

  BudgetSolver();

  /// After this, set_claim() needs no memory for the image.
  void reserve(ImageId image) { records_.reserve(image); }
  /// Adds an image or changes its claim. It may keep levels up to `resident` that it no longer wants. The old claim's
  /// chain must still be alive.
  void set_claim(ImageId image, ImageClaim claim, Level resident);
  void remove(ImageId image);

  /// Brings the targets up to date. Appends the images whose target or claim it changed, some perhaps several times.
  void solve(const Capacity& capacity, std::vector<ImageId>& changed);
  /// Grants one image the levels that it wants, as far as memory is free. It takes from nobody and allocates nothing.
  /// The next solve() may take the levels back.
  void grant_free_memory(ImageId image);
  /// Takes back the cached levels that have the lowest score, from one image. cached_bytes() must not be 0.
  ImageId take_cached();

  /// The level that the image should have, or no_level if it should have nothing.
  [[nodiscard]] Level target(ImageId image) const { return records_[image].target; }
  /// The image's claim, without the levels that it has stopped asking for while unseen.
  [[nodiscard]] const ImageClaim& claim(ImageId image) const { return records_[image].claim; }
  [[nodiscard]] Score score_of(ImageId image, Level level) const { return score_of(records_[image], level); }
  /// The granted bytes whose score is_cached().
  [[nodiscard]] std::uint64_t cached_bytes() const;
  /// What it would take for every image to have its tail, and its pinned levels if it has any.
  [[nodiscard]] std::uint64_t least_bytes() const { return tail_and_pinned_bytes_; }
  /// True if some level above a tail could still be taken back.
  [[nodiscard]] bool can_shrink_any() const;
  /// False if a claim has changed since the last solve().
  [[nodiscard]] bool is_solved() const { return is_solved_; }

 private:
  struct Record {
    Record(ImageId id, const ImageClaim& first_claim) : image(id), claim(first_claim) {}

    ImageId image;
    ImageClaim claim;
    Level target = no_level;
    /// Its places in the buckets: for its tail, for its sharpest level above that, and for the next that it wants.
    Hook<Record> tail_hook;
    Hook<Record> level_hook;
    Hook<Record> waiting_hook;
  };
  using Tails = IntrusiveList<Record, &Record::tail_hook>;
  using Levels = IntrusiveList<Record, &Record::level_hook>;
  using Waiting = IntrusiveList<Record, &Record::waiting_hook>;

  /// Everything that has one score.
  struct Bucket {
    /// The size of all granted levels.
    std::uint64_t bytes = 0;
    /// The images that could give such a level back, in the order in which they came to have it.
    Tails tails;
    Levels levels;
    /// The images that want such a level next, by the size of that level.
    std::map<std::uint64_t, Waiting> waiting;
  };

  [[nodiscard]] Score score_of(const Record& record, Level level) const {
    return priority_score(record.claim, level, all_tails_fit_);
  }
  [[nodiscard]] std::uint64_t capacity_for(Score value) const;
  [[nodiscard]] Score lowest_granted() const;

  void add_to_totals(const Record& record);
  void remove_from_totals(const Record& record);
  void add_level(const Record& record, Level level);
  void remove_level(const Record& record, Level level);
  void list_as_holder(Record& record);
  void list_as_waiting(Record& record);
  void check_whether_tails_fit();
  void grant_waiting(Score value, std::uint64_t bytes_above, std::vector<ImageId>& changed);
  void take_until_within_capacity(std::vector<ImageId>& changed);
  ImageId take(Score value);
  void stop_asking_for_cache(std::vector<ImageId>& changed);

  SideTable<ImageId, Record> records_;
  /// By score. They are pointers so that the unseen tails can change their score all at once.
  std::array<std::unique_ptr<Bucket>, score::pinned_resident + 1> buckets_;
  /// Images whose claim changed, and which the next solve() will put among the waiting.
  Waiting unsolved_;
  Capacity capacity_;
  std::uint64_t granted_bytes_ = 0;
  std::uint64_t tail_and_pinned_bytes_ = 0;
  bool all_tails_fit_ = true;
  bool is_solved_ = true;
};

}  // namespace texstream::residency
