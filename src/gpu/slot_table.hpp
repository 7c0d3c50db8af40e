#pragma once

#include <atomic>
#include <cstdint>
#include <vector>

#include "gpu/backend.hpp"

namespace texstream::gpu {

/// What each slot shows. A descriptor that a pending frame reads may not be rewritten, so every frame in flight has a
/// table of its own; a changed slot goes on the dirty list, and stays until each table's frame has come round and
/// replayed it. The streamer's lock guards everything but view() and flush_writes(). Changing a slot never fails for
/// lack of memory.
class SlotTable {
 public:
  explicit SlotTable(const Caps& caps);
  SlotTable(const SlotTable&) = delete;
  SlotTable& operator=(const SlotTable&) = delete;
  ~SlotTable() = default;

  void point(ShaderIndex index, SlotView view, const SlotInfo& info);
  void set_min_lod(ShaderIndex index, float min_lod);
  /// Makes replay_early() write the slot as it is now, for a change that the frame being recorded should see. Later
  /// changes wait for the next frame, since draws that are recorded already must not see them.
  void hurry(ShaderIndex index);

  /// Brings `table` up to date. No pending frame may use it.
  void replay(Backend& backend, Table table);
  /// The same in two steps. The second makes the driver's call for the last 1,024 writes, and needs no lock.
  void begin_replay(Backend& backend, Table table);
  void flush_writes(Backend& backend, Table table);
  /// Writes the slots hurried since replay(), before the table's frame is submitted.
  void replay_early(Backend& backend, Table table);
  /// Forgets every view, since the streamer that owns them is going.
  void reset();

  /// From now until reset(), remembers which views have changed, for a host that keeps descriptors of its own.
  void track_changes() { tracks_changes_ = true; }
  /// Appends the slots whose view has changed since they were last taken, or just the hurried ones among them.
  void take_changes(std::vector<ShaderIndex>& changed, bool only_hurried);

  /// For per-draw binding: what the slot shows now, or ShaderIndex::black for an index outside the table. Null while
  /// the device has no streamer. Any thread, no lock.
  [[nodiscard]] SlotView view(ShaderIndex index) const;
  [[nodiscard]] const SlotInfo& info(ShaderIndex index) const { return slots_[number(index)].info; }

 private:
  struct Slot {
    std::atomic<const Image*> image = nullptr;
    std::atomic<const Sampler*> sampler = nullptr;
    SlotInfo info;
    ShaderIndex next_dirty = ShaderIndex::invalid;
    /// One bit for each table that lacks a change, and for each that lacks the view.
    std::uint8_t dirty_tables = 0;
    std::uint8_t view_changed = 0;
    bool is_hurried = false;
    /// take_changes() has yet to take it.
    bool is_untold = false;

    [[nodiscard]] bool is_on_dirty_list() const { return dirty_tables != 0 || is_untold; }
  };

  /// Call this before the slot changes.
  void mark_dirty(ShaderIndex index);
  /// Calls visit(index, slot) for each slot on the dirty list, and drops those that it leaves clean.
  template <class Visit>
  void sweep(Visit&& visit);
  void write(Backend& backend, Table table, const SlotWrite& write);

  std::uint32_t tables_;
  std::vector<Slot> slots_;
  /// The list is in order of change, which keeps neighbours together for the back end to merge.
  ShaderIndex first_dirty_ = ShaderIndex::invalid;
  ShaderIndex* end_of_dirty_ = &first_dirty_;
  bool has_hurried_ = false;
  bool tracks_changes_ = false;
  /// What hurried slots showed before they changed again.
  std::vector<SlotWrite> overtaken_;
  /// It never grows: it is given to the back end whenever it is full.
  std::vector<SlotWrite> writes_;
};

}  // namespace texstream::gpu
