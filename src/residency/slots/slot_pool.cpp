#include "residency/slots/slot_pool.hpp"

#include <algorithm>
#include <utility>

namespace texstream::residency {

std::optional<ShaderIndex> SlotPool::take(Texture owner, Serial next_draws, Serial completed) {
  const bool has_unused = first_unused_ < size();
  const Serial reusable = has_unused ? completed : gpu::before(next_draws);
  std::optional<std::uint32_t> slot = lists_.front(List::reclaimed);
  const std::optional<std::uint32_t> freed = lists_.front(List::freed);
  if (!slot && freed && slots_[*freed].last_use <= reusable) slot = freed;
  if (slot) --given_back_;
  if (!slot && has_unused) slot = first_unused_++;
  if (!slot) return std::nullopt;
  lists_.unlist(*slot);
  slots_[*slot].owner = owner;
  slots_[*slot].owned_since = next_draws;
  return ShaderIndex{*slot};
}

void SlotPool::give_back(ShaderIndex index, Serial last_use) {
  Slot& slot = slots_[gpu::number(index)];
  slot.owner = {};
  slot.last_use = last_use;
  lists_.push_back(List::freed, gpu::number(index));
  ++given_back_;
}

void SlotPool::touch(ShaderIndex index, Serial frame) {
  Slot& slot = slots_[gpu::number(index)];
  slot.last_use = std::max(slot.last_use, frame);
  lists_.push_back(List::on_demand, gpu::number(index));
}

Texture SlotPool::reclaim_idlest(Serial completed) {
  const std::optional<std::uint32_t> slot = lists_.front(List::on_demand);
  if (!slot || slots_[*slot].last_use > completed) return {};
  lists_.push_back(List::reclaimed, *slot);
  ++given_back_;
  return std::exchange(slots_[*slot].owner, {});
}

Texture SlotPool::owner_before(std::uint32_t slot, Serial frame) const {
  return slots_[slot].owned_since < frame ? slots_[slot].owner : Texture{};
}

}  // namespace texstream::residency
