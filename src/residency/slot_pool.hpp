#pragma once

#include <deque>
#include <optional>
#include <vector>

#include <texstream/texture.hpp>

#include "core/intrusive_list.hpp"
#include "gpu/serial.hpp"
#include "gpu/slot.hpp"

namespace texstream::residency {

/// Who has which slot. Since each frame in flight has its own table, only the frame being recorded keeps a slot from
/// being reused; waiting longer where there is a choice just makes a host's stale index less likely to show anything.
class SlotPool {
 public:
  explicit SlotPool(std::uint32_t slots) : slots_(slots) {}

  /// The first frame that a new owner could draw in, and the last that has completed.
  struct Clock {
    Serial next_draws;
    Serial completed;
  };

  std::optional<ShaderIndex> take(Texture owner, Clock clock);
  void give_back(ShaderIndex index, Serial last_use);

  /// Marks an on-demand slot as the most recently used.
  void touch(ShaderIndex index, Serial frame);
  /// The owner of the on-demand slot that was used longest ago, if that frame has completed.
  [[nodiscard]] std::optional<Texture> idlest(Serial completed) const;

  [[nodiscard]] bool has_on_demand() const { return !on_demand_.empty(); }

  /// Whose slot it was in frames before `frame`; null if that is nobody who has it now.
  [[nodiscard]] Texture owner_before(std::uint32_t slot, Serial frame) const;
  /// Every slot ever taken is below this.
  [[nodiscard]] std::uint32_t high_water() const { return fresh_; }
  [[nodiscard]] std::uint32_t size() const { return static_cast<std::uint32_t>(slots_.size()); }
  [[nodiscard]] std::uint32_t free_count() const { return size() - fresh_ + static_cast<std::uint32_t>(freed_.size()); }

 private:
  struct Slot {
    Texture owner;
    Serial owned_since = {};
    Serial last_use = {};
    Hook<Slot> by_use;
  };
  using ByUse = IntrusiveList<Slot, &Slot::by_use>;

  std::vector<Slot> slots_;
  std::uint32_t fresh_ = reserved_slot_count;
  /// In order of last use.
  std::deque<std::uint32_t> freed_;
  ByUse on_demand_;
};

}  // namespace texstream::residency
