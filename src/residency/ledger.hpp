#pragma once

#include <array>
#include <vector>

#include "core/thread_pool.hpp"
#include "residency/entry.hpp"

namespace texstream::residency {

using Line = IntrusiveList<Entry, &Entry::in_line>;
using Victims = IntrusiveList<Entry, &Entry::among_victims>;
using Recency = IntrusiveList<Entry, &Entry::by_recency>;

/// The levels that matter to a texture whose header has been read: sharpest <= wanted <= floor <= tail.
struct Levels {
  Level sharpest = 0;
  Level wanted = 0;
  Level floor = 0;
  Level tail = 0;
};

/// Files every texture in the lists and sums that its state implies, so that no frame has to visit a texture that did
/// not change. Whoever changes an Entry calls refile(); nobody else links or unlinks one.
class Ledger {
 public:
  explicit Ledger(std::uint32_t tail_resolution) : tail_resolution_(tail_resolution) {}

  void refile(Entry& entry);
  /// The entry is about to be erased.
  void strike(Entry& entry);
  /// It was seen just now, which moves it to the back by recency.
  void touch(Entry& entry);
  /// Shares `limit` among the claims, and refiles those whose grant changed.
  void allot(std::uint64_t limit);

  /// What the budget leaves beside all that cannot be evicted.
  void set_largest_image(std::uint64_t bytes);
  /// Not even its tail is within that. It claims nothing, or it would keep all others at their tails for no gain.
  [[nodiscard]] bool is_misfit(const Entry& entry) const;

  [[nodiscard]] Levels levels(const Entry& entry) const;
  /// The level that it should have: its grant, or what it last wanted if it is unseen.
  [[nodiscard]] Level target(const Entry& entry) const {
    return entry.grant ? entry.grant->level : levels(entry).wanted;
  }

  [[nodiscard]] const Tally& sums() const { return sums_; }
  [[nodiscard]] std::uint32_t count(TextureState state) const { return counts_[static_cast<std::size_t>(state)]; }
  [[nodiscard]] std::uint32_t pending_count() const { return pending_; }
  [[nodiscard]] std::uint32_t loaded_count() const { return loaded_; }
  [[nodiscard]] bool any_sharp_grant() const { return allotter_.any_sharp(); }
  [[nodiscard]] bool any_grant_can_shrink() const { return allotter_.any_can_give(); }
  /// Whether memory may have become available since this was last taken.
  [[nodiscard]] bool room_changed() const { return room_changed_; }
  [[nodiscard]] bool take_room_changed() { return std::exchange(room_changed_, false); }

  // In line for work. Arrays are by priority.
  struct Lines {
    Line to_open;
    Line to_show;
    Line to_grow;
    Line unseen_to_show;
    Line unseen_to_grow;
    /// Loading their first image.
    Line arriving;
  };
  std::array<Lines, priority_count> lines;
  /// Loading levels that they should no longer get.
  Line stale_loads;
  Line shrinking;
  Line stalled;
  Line over_budget;

  // Able to give memory, in the order that they are asked.
  Victims over_max_resolution;
  Victims surplus;
  Victims unseen_sharp;
  Victims over_grant;
  /// Visible, and able to give only everything.
  std::array<Victims, priority_count> holding;

  // By when they were last seen, oldest first.
  Recency seen_steadily;
  Recency seen_flickering;
  /// Only those that hold memory and have no claim.
  Recency unseen;

 private:
  void update_claim(Entry& entry, const std::optional<Levels>& levels);
  [[nodiscard]] Line* line_for(const Entry& entry, const std::optional<Levels>& levels);
  [[nodiscard]] Line* line_for_levels(const Entry& entry, const Levels& levels);
  [[nodiscard]] Victims* victims_for(const Entry& entry, const std::optional<Levels>& levels);
  [[nodiscard]] Recency* recency_for(const Entry& entry);
  void recount(Entry& entry, const Tally& tally, TextureState state, bool pending);

  std::uint32_t tail_resolution_;
  std::uint64_t largest_image_ = ~std::uint64_t{0};
  Allotter allotter_;
  std::vector<Claim*> changed_;
  Tally sums_;
  std::array<std::uint32_t, 5> counts_{};
  std::uint32_t pending_ = 0;
  std::uint32_t loaded_ = 0;
  bool room_changed_ = false;
};

}  // namespace texstream::residency
