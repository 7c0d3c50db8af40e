#include "gpu/slot_table.hpp"

#include <memory>

namespace texstream::gpu {

SlotTable::SlotTable(const Caps& caps) : tables_(caps.frames_in_flight), slots_(caps.slots) {
  // A slot is on each list at most once, so the lists never have to grow.
  for (std::uint32_t table = 0; table < tables_; ++table) dirty_[table].reserve(caps.slots);
  hurried_.reserve(caps.slots);
}

void SlotTable::point(ShaderIndex index, SlotView view, const SlotInfo& info) {
  Slot& slot = slots_[number(index)];
  // Most acquires end here: a free slot shows the usual placeholder already.
  if (view == this->view(index) && info == slot.info) return;
  slot.sampler.store(view.sampler, std::memory_order_release);
  slot.image.store(view.image, std::memory_order_release);
  slot.info = info;
  slot.view_changed = 0xFF;
  mark_dirty(index);
}

void SlotTable::set_min_lod(ShaderIndex index, float min_lod) {
  slots_[number(index)].info.min_lod = min_lod;
  mark_dirty(index);
}

void SlotTable::hurry(ShaderIndex index) {
  Slot& slot = slots_[number(index)];
  if (slot.listed == 0) return;
  if (slot.hurried_at >= hurried_.size() || hurried_[slot.hurried_at].index != index) {
    slot.hurried_at = static_cast<std::uint32_t>(hurried_.size());
    hurried_.emplace_back();
  }
  hurried_[slot.hurried_at] = {index, view(index), slot.info};
}

void SlotTable::mark_dirty(ShaderIndex index) {
  Slot& slot = slots_[number(index)];
  for (std::uint32_t table = 0; table < tables_; ++table) {
    if ((slot.listed >> table & 1U) == 0) dirty_[table].push_back(index);
  }
  slot.listed = static_cast<std::uint8_t>((1U << tables_) - 1);
}

void SlotTable::replay(Backend& backend, Table table) {
  std::vector<ShaderIndex>& dirty = dirty_[static_cast<std::uint32_t>(table)];
  const auto bit = static_cast<std::uint8_t>(1U << static_cast<std::uint32_t>(table));
  hurried_.clear();
  for (const ShaderIndex index : dirty) {
    Slot& slot = slots_[number(index)];
    writes_.push_back({index, view(index), slot.info, (slot.view_changed & bit) != 0});
    slot.listed &= static_cast<std::uint8_t>(~bit);
    slot.view_changed &= static_cast<std::uint8_t>(~bit);
  }
  dirty.clear();
  if (!writes_.empty()) backend.write_slots(table, writes_);
  writes_.clear();
  // Keeps what an ordinary frame needs, and not what loading a whole scene did.
  if (writes_.capacity() > 4096) writes_.shrink_to_fit();
}

void SlotTable::replay_early(Backend& backend, Table table) {
  if (!hurried_.empty()) backend.write_slots(table, hurried_);
  hurried_.clear();
}

void SlotTable::reset() {
  for (Slot& slot : slots_) std::construct_at(&slot);
  for (std::vector<ShaderIndex>& dirty : dirty_) dirty.clear();
  hurried_.clear();
}

SlotView SlotTable::view(ShaderIndex index) const {
  const Slot& slot = slots_[number(index) < slots_.size() ? number(index) : 0];
  return {slot.image.load(std::memory_order_acquire), slot.sampler.load(std::memory_order_acquire)};
}

}  // namespace texstream::gpu
