#include "residency/slots/slot_pool.hpp"

#include <algorithm>
#include <utility>

namespace texstream::residency {

std::optional<ShaderIndex> SlotPool::take(Texture owner, Serial next_draws, Serial completed) {
  const bool has_unused = first_unused_ < size();
  const Serial reusable = has_unused ? completed : gpu::before(next_draws);
  Slot* slot = reclaimed_.front();
  if (!slot && !freed_.empty() && freed_.front()->last_use <= reusable) slot = freed_.front();
  if (!slot && has_unused) slot = &slots_[first_unused_++];
  if (!slot) return std::nullopt;
  Slots::unlist(*slot);
  slot->owner = owner;
  slot->owned_since = next_draws;
  return ShaderIndex{static_cast<std::uint32_t>(slot - slots_.data())};
}

void SlotPool::give_back(ShaderIndex index, Serial last_use) {
  Slot& slot = slots_[gpu::number(index)];
  slot.owner = {};
  slot.last_use = last_use;
  freed_.push_back(slot);
}

void SlotPool::touch(ShaderIndex index, Serial frame) {
  Slot& slot = slots_[gpu::number(index)];
  slot.last_use = std::max(slot.last_use, frame);
  on_demand_.push_back(slot);
}

Texture SlotPool::reclaim_idlest(Serial completed) {
  Slot* slot = on_demand_.front();
  if (!slot || slot->last_use > completed) return {};
  reclaimed_.push_back(*slot);
  return std::exchange(slot->owner, {});
}

Texture SlotPool::owner_before(std::uint32_t slot, Serial frame) const {
  return slots_[slot].owned_since < frame ? slots_[slot].owner : Texture{};
}

}  // namespace texstream::residency
