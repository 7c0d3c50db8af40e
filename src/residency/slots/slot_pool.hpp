#pragma once

#include <optional>
#include <vector>

#include <texstream/texture.hpp>

#include "core/index_lists.hpp"
#include "gpu/serial.hpp"
#include "gpu/slot.hpp"

namespace texstream::residency {

/// Hands out the slots of the descriptor table, and knows which texture has which. Nothing but the constructor
/// allocates. Under the streamer's lock.
///
/// Each frame in flight has its own table, so a freed slot is safe to reuse as soon as the frame being recorded has
/// ended. While unused slots remain it waits longer, so that a host's stale index is less likely to show a texture.
class SlotPool {
 public:
  explicit SlotPool(std::uint32_t slots) : slots_(slots) {}

  /// `next_draws` is the first frame that the new owner could draw in. Returns nothing if no slot is safe to use.
  std::optional<ShaderIndex> take(Texture owner, Serial next_draws, Serial completed);
  /// Frees a slot that frames up to `last_use` may read.
  void give_back(ShaderIndex index, Serial last_use);

  /// Notes that `frame` reads this on-demand slot.
  void touch(ShaderIndex index, Serial frame);
  /// Frees the on-demand slot that was used longest ago, if that frame has completed, and returns its former owner.
  Texture reclaim_idlest(Serial completed);
  [[nodiscard]] bool has_on_demand() const { return lists_.front(List::on_demand).has_value(); }

  /// The texture that has the slot now, if it also had it before `frame`. Otherwise a null handle.
  [[nodiscard]] Texture owner_before(std::uint32_t slot, Serial frame) const;
  /// Every slot that was ever taken is below this.
  [[nodiscard]] std::uint32_t high_water() const { return first_unused_; }
  [[nodiscard]] std::uint32_t size() const { return static_cast<std::uint32_t>(slots_.size()); }
  [[nodiscard]] std::uint32_t free_count() const { return size() - first_unused_ + given_back_; }

 private:
  struct Slot {
    Texture owner;
    Serial owned_since = {};
    Serial last_use = {};
    IndexLinks links;
  };
  /// Each list is in order of last use. No pending frame reads the reclaimed slots.
  enum class List : std::uint8_t { on_demand, freed, reclaimed, count };
  friend class IndexLists<SlotPool, List>;

  IndexLinks& links(std::uint32_t slot) { return slots_[slot].links; }

  std::vector<Slot> slots_;
  std::uint32_t first_unused_ = reserved_slot_count;
  IndexLists<SlotPool, List> lists_{*this};
  /// How many slots are freed or reclaimed.
  std::uint32_t given_back_ = 0;
};

}  // namespace texstream::residency
