#pragma once

#include <vector>

#include "residency/loader.hpp"
#include "residency/memory_limit.hpp"

namespace texstream::residency {

/// Moves the GPU's memory toward what the Allotter granted, without ever passing the budget. Under the lock.
///
/// Two sums matter. "Used" is the truth now, images in transition and awaiting release included, and nothing starts
/// that would take it past the budget. "Settled" is what will be left when those have gone; victims are chosen by it,
/// so that memory which is already on its way out is not freed twice.
class Planner {
 public:
  Planner(upload::Engine& upload, Entries& entries, Ledger& ledger, Loader& loader, const Budget& budget)
      : upload_(upload), entries_(entries), ledger_(ledger), loader_(loader), limit_(budget) {}

  /// `fixed` is spoken for outside the ledger, by the fallbacks.
  void set_budget(const Budget& budget, std::uint64_t fixed);
  /// For an owned texture that needs a rise of the budget which is not planned with yet.
  void trust_budget();
  /// Makes room for an owned texture of this size, until it is called again with 0.
  void set_aside(std::uint64_t bytes) { set_aside_ = bytes; }

  /// Before recording: shares the budget out anew, and stops loads that no longer have a share.
  void allot();
  /// After recording: makes room and starts loads.
  void plan();

  /// Whether an image of this size can be made at this moment.
  [[nodiscard]] bool has_room_now(std::uint64_t bytes) const { return used() + bytes <= limit_.budget(); }
  /// The same for an owned texture, which must leave others some room to shrink, if any can.
  [[nodiscard]] bool has_room_for_owned(std::uint64_t bytes) const {
    const bool any_can_shrink = ledger_.any_grant_can_shrink() || next_to_trim();
    return has_room_now(bytes + (any_can_shrink ? (limit_.planned() - limit_.fill_line()) / 2 : 0));
  }
  /// Whether there would be, once everything evictable has gone.
  [[nodiscard]] bool could_have_room_for_owned(std::uint64_t bytes) const {
    return immovable() + bytes <= (ledger_.sums().pinned == 0 ? limit_.planned() : limit_.fill_line());
  }
  /// The sharpest level down to the texture's target that fits at this moment.
  [[nodiscard]] std::optional<Level> level_that_fits_now(const Entry& entry) const;

  [[nodiscard]] const MemoryLimit& limit() const { return limit_; }
  [[nodiscard]] bool is_unreachable() const { return immovable() > limit_.budget(); }
  /// The next frames may start something, though no texture is in line.
  [[nodiscard]] bool has_more_to_do() const;
  [[nodiscard]] std::uint64_t slack() const { return slack_; }
  [[nodiscard]] std::uint64_t deferrals() const { return deferrals_; }

 private:
  enum class Outcome : std::uint8_t { done, lane_full, must_wait };

  [[nodiscard]] std::uint64_t used() const { return loader_.memory()->used(); }
  [[nodiscard]] std::uint64_t settled() const { return fixed_ + set_aside_ + ledger_.sums().settled; }
  [[nodiscard]] std::uint64_t immovable() const { return fixed_ + ledger_.sums().owned + ledger_.sums().pinned; }
  [[nodiscard]] bool tails_fit() const { return fixed_ + set_aside_ + ledger_.sums().least <= limit_.planned(); }
  /// What settled() should stay within. With nothing that could shrink, no room is needed for shrinking.
  [[nodiscard]] std::uint64_t line() const;
  [[nodiscard]] bool is_under_pressure() const;

  void follow_budget();
  void retry_stalled();

  // Making room, in room.cpp. False if that has to wait for memory to be released.
  bool make_room();
  [[nodiscard]] Entry* next_to_trim() const;
  bool make_room_for(const Entry& entry, Level level);
  bool trim(Entry& entry);
  void evict_whole();
  bool displace_for(const Entry& entry, std::uint64_t bytes);
  void move_images();

  // Starting loads.
  Outcome admit_line(const Line& line, upload::Lane lane);
  Outcome admit(Entry& entry, upload::Lane lane);
  [[nodiscard]] Level next_level(const Entry& entry) const;
  /// By how much the texture at `level` would be too large, once all that is leaving has left.
  [[nodiscard]] std::uint64_t excess(const Entry& entry, Level level) const;
  [[nodiscard]] std::optional<Level> find_room(const Entry& entry, Level best);
  /// Whether a pinned texture is kept from its grant by nothing but the size of the image that it has.
  [[nodiscard]] bool is_in_its_own_way(const Entry& entry) const;
  void give_up(Entry& entry);
  [[nodiscard]] bool lane_has_room(upload::Lane lane) const;

  upload::Engine& upload_;
  Entries& entries_;
  Ledger& ledger_;
  Loader& loader_;
  MemoryLimit limit_;
  std::uint64_t fixed_ = 0;
  std::uint64_t set_aside_ = 0;
  std::uint64_t pool_budget_ = 0;
  std::uint64_t slack_ = 0;
  std::uint64_t frames_ = 0;
  std::uint64_t deferrals_ = 0;
  std::uint32_t retries_ = 0;
  bool budget_is_new_ = false;
  bool waits_ = false;
  bool reported_unreachable_ = false;
  /// Someone waits for the limit on decoded bytes, and nobody behind it in line may take any.
  bool decoding_is_full_ = false;
  std::vector<std::uint64_t> moves_;
};

}  // namespace texstream::residency
