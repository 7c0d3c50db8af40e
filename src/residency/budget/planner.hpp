#pragma once

#include <array>
#include <cstdint>
#include <optional>
#include <vector>

#include "residency/budget/decision.hpp"
#include "residency/budget/fragmentation.hpp"
#include "residency/budget/memory_limits.hpp"
#include "residency/budget/memory_totals.hpp"
#include "residency/budget/solver.hpp"

namespace texstream::residency {

/// Decides, one step at a time, how memory gets from where it is to the BudgetSolver's targets without ever exceeding
/// the budget. It only does arithmetic: the caller carries out each decision and reports back through update().
///
/// An image changes size by being replaced, so for a few frames both the old and the new one take memory. Hence there
/// are two totals. `used` is what is allocated right now, and says whether a step can start now. The settled total is
/// what will be left when the old images have been freed, and says whether waiting would help.
class BudgetPlanner {
 public:
  /// Levels up to `tail_resolution` form an image's tail.
  BudgetPlanner(std::uint64_t budget, std::uint32_t tail_resolution)
      : tracker_(budget), tail_resolution_(tail_resolution) {}

  // What there is to share.

  void set_host_budget(std::uint64_t bytes, std::uint64_t used);
  void set_driver_budget(std::optional<std::uint64_t> bytes, std::uint64_t used) {
    tracker_.set_driver_budget(bytes, used + fragmentation_.bytes());
  }
  bool note_out_of_memory(std::uint64_t available) { return tracker_.note_out_of_memory(available); }
  void set_fragmentation(const Fragmentation::Report& report) {
    fragmentation_.update(report, limits().headroom(), set_aside_ != 0);
  }
  void set_placeholder_bytes(std::uint64_t bytes) { placeholder_bytes_ = bytes; }
  void set_allowance(const UploadAllowance& allowance) { allowance_ = allowance; }
  /// For render targets and dynamic textures, which are never evicted.
  void set_owned_bytes(std::uint64_t bytes) { owned_bytes_ = bytes; }

  // Who asks for it. Only reserve() allocates.

  /// Call this before an image's first update().
  void reserve(ImageId image);
  /// Call this after every change to an image whose header has been read.
  void update(ImageId image, const ImageDemand& demand, ImageState state);
  void remove(ImageId image);

  // A frame calls these in this order. Each decision has to be carried out or postponed before the next is asked for.

  /// Brings the limits and the targets up to date. Large images sharpen in steps of about `step_bytes`.
  void begin_frame(std::uint64_t used, std::uint64_t step_bytes);
  /// The next reject, evict or cancel. These need no memory, and cannot be postponed.
  [[nodiscard]] std::optional<Decision> next_release() const;
  /// The next decision of any kind: releases first, then shrinks, then growth by priority. Returns nothing once all is
  /// done, or if the next step has to wait for old images to be freed.
  [[nodiscard]] std::optional<Decision> next(std::uint64_t used);
  /// Says that the loader is too busy for the last decision. Neither it nor the ones queued behind it come again in
  /// this frame.
  void postpone();
  /// The decision to move an image, if it is at rest and the budget has room for a second copy now.
  [[nodiscard]] std::optional<Decision> move(ImageId image, std::uint64_t used) const;
  /// Fills `changed` with the images whose target changed, or which turned out not to fit, since the last call.
  void take_changed(std::vector<ImageId>& changed);

  // For loads that do not wait for a frame.

  /// The first load of an image whose header has just been read, if it needs only memory that is free and that no
  /// queued decision is waiting for. Otherwise the image takes its turn in the next frame. It allocates nothing.
  [[nodiscard]] std::optional<Decision> grow_early(ImageId image, std::uint64_t used);

  /// The decision that shows as much of an image as fits right now, or that rejects it. The image must not be shown.
  [[nodiscard]] std::optional<Decision> load_at_once(ImageId image, std::uint64_t used) const;

  enum class Room : std::uint8_t { now, later, never };
  /// Says when an owned texture of this size will fit. After Room::later, streamed images make way for it until this
  /// is called again, or until stop_making_room().
  Room make_room_for_owned(std::uint64_t bytes, std::uint64_t used);
  void stop_making_room() { set_aside_ = 0; }

  // Questions.

  /// What the planner knows of one image.
  struct ImageStatus {
    /// The level that it asks for, or its tail if it asks for nothing.
    Level wanted = no_level;
    /// It is unseen and has lost its memory, and will not load until it is used.
    bool is_evicted = false;
    /// A decision about it is due.
    bool is_queued = false;
  };
  [[nodiscard]] ImageStatus status(ImageId image) const;
  /// An image whose tail is larger than this could never be shown, and is rejected.
  [[nodiscard]] std::uint64_t max_image_bytes() const;
  [[nodiscard]] const MemoryLimits& limits() const { return tracker_.limits(); }
  [[nodiscard]] const MemoryTotals& totals() const { return totals_; }
  /// The memory of placeholders and owned textures.
  [[nodiscard]] std::uint64_t unstreamed_bytes() const { return placeholder_bytes_ + owned_bytes_; }
  /// The memory that no eviction can free.
  [[nodiscard]] std::uint64_t unevictable_bytes() const { return unstreamed_bytes() + totals_.pinned; }
  /// True if the last next() stopped because memory had yet to be freed.
  [[nodiscard]] bool is_waiting() const { return is_waiting_; }
  /// True if the coming frames may bring decisions about images that are not queued now.
  [[nodiscard]] bool has_more_to_do(std::uint64_t used) const;

 private:
  struct Record {
    ImageId image;
    ImageState state;
    /// The pinned level, and the level that is still to be loaded, as totals_ counts them.
    Level pinned = no_level;
    Level pending = no_level;
    /// Its place in at most one of the queues.
    Hook<Record> hook;

    /// Its part of totals_.
    [[nodiscard]] MemoryTotals totals() const;
  };
  using Queue = IntrusiveList<Record, &Record::hook>;

  /// Each priority has a queue for each kind of growth, and they are served in this order.
  enum class Growth : std::uint8_t { first_image, sharper_image, prefetched_first_image, prefetched_sharper_image };
  static constexpr std::size_t growth_kinds = 4;

  [[nodiscard]] std::uint64_t gaps_in_plan() const;
  /// The rest of the estimate, which comes out of the headroom.
  [[nodiscard]] std::uint64_t gaps_in_headroom() const { return fragmentation_.estimate() - gaps_in_plan(); }
  /// The largest image that is sure to find room for its replacement.
  [[nodiscard]] std::uint64_t free_headroom() const { return minus_or_zero(limits().headroom(), gaps_in_headroom()); }
  [[nodiscard]] std::uint64_t fixed_bytes() const { return unstreamed_bytes() + set_aside_ + gaps_in_plan(); }
  [[nodiscard]] std::uint64_t settled_bytes() const { return fixed_bytes() + totals_.settled; }
  [[nodiscard]] BudgetSolver::Capacity capacity() const;
  [[nodiscard]] std::int64_t room_to_grow() const;
  [[nodiscard]] bool is_memory_being_freed(std::uint64_t used) const;
  [[nodiscard]] std::uint64_t used_with(const Record& record, Level level, std::uint64_t used) const;

  void requeue(Record& record);
  void count_levels(Record& record, Level pinned, Level pending);
  [[nodiscard]] Queue* queue_for(const Record& record);
  [[nodiscard]] Growth kind_of_growth(const Record& record) const;
  [[nodiscard]] bool is_too_large(const Record& record) const;
  [[nodiscard]] Decision rejection(ImageId image) const;
  [[nodiscard]] bool is_prefetch(ImageId image, Level level) const;
  void retry_stalled();

  [[nodiscard]] std::optional<Decision> shrink(const Record& record, std::uint64_t used) const;
  [[nodiscard]] std::optional<Decision> grow(Record& record, std::uint64_t used);
  [[nodiscard]] std::optional<Decision> give_up_growing(Record& record, std::uint64_t used);
  [[nodiscard]] std::optional<Decision> once_it_fits(const Decision& decision, std::uint64_t used);
  [[nodiscard]] Decision growth_to(const Record& record, Level level) const;
  [[nodiscard]] Level next_step(const Record& record, std::uint64_t used) const;
  [[nodiscard]] bool can_skip_tail(const Record& record, std::uint64_t used) const;
  [[nodiscard]] bool fits_now(const Record& record, Level level, std::uint64_t used) const;
  /// How many images of this priority or a higher one are queued for their first load.
  [[nodiscard]] std::uint32_t queued_first_images(Priority lowest) const;
  [[nodiscard]] std::uint64_t shortage(const Record& record, Level level) const;
  [[nodiscard]] bool must_shrink_to_grow(const Record& record) const;

  LimitTracker tracker_;
  std::uint32_t tail_resolution_;
  BudgetSolver solver_;
  SideTable<ImageId, Record> records_;
  MemoryTotals totals_;
  std::uint64_t placeholder_bytes_ = 0;
  std::uint64_t owned_bytes_ = 0;
  std::uint64_t set_aside_ = 0;
  Fragmentation fragmentation_;
  std::uint64_t step_bytes_ = 0;
  UploadAllowance allowance_;
  /// No image has a larger tail, so a budget above this needs no search for images to reject.
  std::uint64_t largest_tail_ = 0;
  std::vector<ImageId> changed_;

  Queue to_release_;
  Queue to_shrink_;
  std::array<Queue, priority_count * growth_kinds> to_grow_;
  /// Images that should shrink but keep failing to. They are evicted if the budget cannot be met otherwise.
  Queue unable_to_shrink_;
  /// Images that have no room for their old and new image together, and how much room there was when they tried.
  Queue stalled_;
  std::int64_t room_when_stalled_ = INT64_MAX;
  std::uint32_t stalled_to_retry_ = 0;

  /// This frame's place in to_grow_.
  std::size_t growth_queue_ = 0;
  bool is_waiting_ = false;
  bool budget_is_new_ = false;
};

}  // namespace texstream::residency
