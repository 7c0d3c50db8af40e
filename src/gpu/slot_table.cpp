#include "gpu/slot_table.hpp"

#include <memory>
#include <utility>

#include "core/error.hpp"

namespace texstream::gpu {

SlotTable::SlotTable(const Caps& caps) : tables_(caps.frames_in_flight), slots_(caps.slots) {
  overtaken_.reserve(256);
  writes_.reserve(1024);
}

void SlotTable::point(ShaderIndex index, SlotView view, const SlotInfo& info) {
  Slot& slot = slots_[number(index)];
  const bool is_new_view = view != this->view(index);
  // Most acquires end here: a free slot shows the usual placeholder already.
  if (!is_new_view && info == slot.info) return;
  mark_dirty(index);
  slot.sampler.store(view.sampler, std::memory_order_release);
  slot.image.store(view.image, std::memory_order_release);
  slot.info = info;
  slot.view_changed = 0xFF;
  slot.is_untold = slot.is_untold || (is_new_view && tracks_changes_);
}

void SlotTable::set_min_lod(ShaderIndex index, float min_lod) {
  mark_dirty(index);
  slots_[number(index)].info.min_lod = min_lod;
}

void SlotTable::hurry(ShaderIndex index) {
  Slot& slot = slots_[number(index)];
  if (slot.is_on_dirty_list()) has_hurried_ = slot.is_hurried = true;
}

void SlotTable::mark_dirty(ShaderIndex index) {
  Slot& slot = slots_[number(index)];
  // With no memory to keep what it showed, the slot stays hurried, and the frame sees the newer change.
  if (slot.is_hurried && had_memory_for([&] { overtaken_.push_back({index, view(index), slot.info}); })) {
    slot.is_hurried = false;
  }
  if (!slot.is_on_dirty_list()) *std::exchange(end_of_dirty_, &slot.next_dirty) = index;
  slot.dirty_tables = static_cast<std::uint8_t>((1U << tables_) - 1);
}

template <class Visit>
void SlotTable::sweep(Visit&& visit) {
  ShaderIndex* link = &first_dirty_;
  while (*link != ShaderIndex::invalid) {
    Slot& slot = slots_[number(*link)];
    visit(*link, slot);
    if (slot.is_on_dirty_list()) {
      link = &slot.next_dirty;
    } else {
      *link = std::exchange(slot.next_dirty, ShaderIndex::invalid);
    }
  }
  end_of_dirty_ = link;
}

void SlotTable::write(Backend& backend, Table table, const SlotWrite& write) {
  if (writes_.size() == writes_.capacity()) flush_writes(backend, table);
  writes_.push_back(write);
}

void SlotTable::flush_writes(Backend& backend, Table table) {
  if (!writes_.empty()) backend.write_slots(table, writes_);
  writes_.clear();
}

void SlotTable::replay(Backend& backend, Table table) {
  begin_replay(backend, table);
  flush_writes(backend, table);
}

void SlotTable::begin_replay(Backend& backend, Table table) {
  const auto bit = static_cast<std::uint8_t>(1U << static_cast<std::uint32_t>(table));
  overtaken_.clear();
  has_hurried_ = false;
  sweep([&](ShaderIndex index, Slot& slot) {
    slot.is_hurried = false;
    if ((slot.dirty_tables & bit) == 0) return;
    write(backend, table, {index, view(index), slot.info, (slot.view_changed & bit) != 0});
    slot.dirty_tables &= static_cast<std::uint8_t>(~bit);
    slot.view_changed &= static_cast<std::uint8_t>(~bit);
  });
}

void SlotTable::replay_early(Backend& backend, Table table) {
  if (!std::exchange(has_hurried_, false)) return;
  // A slot may be among these more than once, and its last write has to win.
  for (const SlotWrite& each : overtaken_) backend.write_slots(table, {&each, 1});
  overtaken_.clear();
  sweep([&](ShaderIndex index, Slot& slot) {
    if (std::exchange(slot.is_hurried, false)) write(backend, table, {index, view(index), slot.info});
  });
  flush_writes(backend, table);
}

void SlotTable::take_changes(std::vector<ShaderIndex>& changed, bool only_hurried) {
  if (only_hurried && !has_hurried_) return;
  sweep([&](ShaderIndex index, Slot& slot) {
    if (!slot.is_untold || (only_hurried && !slot.is_hurried)) return;
    changed.push_back(index);
    slot.is_untold = false;
    slot.is_hurried = slot.is_hurried && slot.is_on_dirty_list();
  });
}

void SlotTable::reset() {
  for (Slot& slot : slots_) std::construct_at(&slot);
  first_dirty_ = ShaderIndex::invalid;
  end_of_dirty_ = &first_dirty_;
  has_hurried_ = tracks_changes_ = false;
  overtaken_.clear();
}

SlotView SlotTable::view(ShaderIndex index) const {
  const Slot& slot = slots_[number(index) < slots_.size() ? number(index) : 0];
  return {slot.image.load(std::memory_order_acquire), slot.sampler.load(std::memory_order_acquire)};
}

}  // namespace texstream::gpu
