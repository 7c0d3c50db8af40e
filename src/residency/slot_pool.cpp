#include "residency/slot_pool.hpp"

#include <algorithm>

namespace texstream::residency {

std::optional<ShaderIndex> SlotPool::take(Texture owner, Clock clock) {
  const bool has_fresh = fresh_ < size();
  const Serial reusable = has_fresh ? clock.completed : gpu::before(clock.next_draws);
  std::uint32_t slot = fresh_;
  if (!freed_.empty() && slots_[freed_.front()].last_use <= reusable) {
    slot = freed_.front();
    freed_.pop_front();
  } else if (has_fresh) {
    ++fresh_;
  } else {
    return std::nullopt;
  }
  slots_[slot].owner = owner;
  slots_[slot].owned_since = clock.next_draws;
  return ShaderIndex{slot};
}

void SlotPool::give_back(ShaderIndex index, Serial last_use) {
  Slot& slot = slots_[gpu::number(index)];
  ByUse::unlist(slot);
  slot.owner = {};
  slot.last_use = last_use;
  const auto place =
      std::ranges::upper_bound(freed_, last_use, {}, [this](std::uint32_t each) { return slots_[each].last_use; });
  freed_.insert(place, gpu::number(index));
}

void SlotPool::touch(ShaderIndex index, Serial frame) {
  Slot& slot = slots_[gpu::number(index)];
  slot.last_use = std::max(slot.last_use, frame);
  on_demand_.push_back(slot);
}

std::optional<Texture> SlotPool::idlest(Serial completed) const {
  const Slot* slot = on_demand_.front();
  return slot && slot->last_use <= completed ? std::optional(slot->owner) : std::nullopt;
}

Texture SlotPool::owner_before(std::uint32_t slot, Serial frame) const {
  return slots_[slot].owned_since < frame ? slots_[slot].owner : Texture{};
}

}  // namespace texstream::residency
