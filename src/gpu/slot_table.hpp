#pragma once

#include <array>
#include <atomic>
#include <cstdint>
#include <vector>

#include "gpu/backend.hpp"

namespace texstream::gpu {

/// What each slot shows. A descriptor that a pending frame reads may not be rewritten, so every frame in flight has a
/// table of its own; a change goes on each table's dirty list and is replayed when that table's frame comes round.
/// The streamer's lock guards everything but view(). Changing a slot never fails for lack of memory.
class SlotTable {
 public:
  explicit SlotTable(const Caps& caps);

  void point(ShaderIndex index, SlotView view, const SlotInfo& info);
  void set_min_lod(ShaderIndex index, float min_lod);
  /// Makes replay_early() write the slot as it is now, for a change that the frame being recorded should see. Later
  /// changes wait for the next frame, since draws that are recorded already must not see them.
  void hurry(ShaderIndex index);

  /// Brings `table` up to date. No pending frame may use it.
  void replay(Backend& backend, Table table);
  /// Writes the slots hurried since replay(), before the table's frame is submitted.
  void replay_early(Backend& backend, Table table);
  /// Forgets every view, since the streamer that owns them is going.
  void reset();

  /// For per-draw binding: what the slot shows now, or ShaderIndex::black for an index outside the table. Null while
  /// the device has no streamer. Any thread, no lock.
  [[nodiscard]] SlotView view(ShaderIndex index) const;

 private:
  struct Slot {
    std::atomic<const Image*> image = nullptr;
    std::atomic<const Sampler*> sampler = nullptr;
    SlotInfo info;
    /// Its place in `hurried_`, if the write at that place is for this slot.
    std::uint32_t hurried_at = 0;
    /// One bit for each table.
    std::uint8_t listed = 0;
    std::uint8_t view_changed = 0;
  };

  void mark_dirty(ShaderIndex index);

  std::uint32_t tables_;
  std::vector<Slot> slots_;
  std::array<std::vector<ShaderIndex>, max_frames_in_flight> dirty_;
  std::vector<SlotWrite> hurried_;
  std::vector<SlotWrite> writes_;
};

}  // namespace texstream::gpu
