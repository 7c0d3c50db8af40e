#pragma once

#include <array>
#include <map>
#include <vector>

#include "residency/draw_table.hpp"
#include "residency/entry.hpp"
#include "residency/fallbacks.hpp"
#include "residency/slot_pool.hpp"

namespace texstream::residency {

/// Keeps what shaders and the draw path see in step with each texture's state. Under the lock.
class Display {
 public:
  Display(gpu::Context& context, Entries& entries, const Fallbacks& fallbacks, std::uint32_t fade_frames);

  /// Points the reserved slots at their textures, and all others at the placeholder.
  void fill_table();

  /// Gives a new texture its slot, or its stand-ins if it is on-demand or the null key's. False if the table is full.
  [[nodiscard]] bool add(Entry& entry);
  void remove(Entry& entry);
  /// After any change to what the texture should show.
  void refresh(const Entry& entry);
  /// refresh(), for the frame being recorded too.
  void refresh_now(const Entry& entry);
  /// Starts from the sharpness that the texture had before it gained `levels`.
  void fade_in(const Entry& entry, Level levels);

  /// For on-demand textures: it was drawn, or asked for, in the previous frame.
  void note_use(const Entry& entry);
  /// Gives an on-demand texture a slot during a frame, if one is free.
  [[nodiscard]] bool grant_slot_now(Entry& entry);

  void begin_frame();
  /// Gives out on-demand slots, advances fades, and brings the frame's table up to date.
  void publish();
  void end_frame();

  [[nodiscard]] DrawTable& draw_table() { return draw_table_; }
  [[nodiscard]] const DrawTable& draw_table() const { return draw_table_; }
  [[nodiscard]] const SlotPool& slots() const { return slots_; }
  [[nodiscard]] bool is_fading() const { return !fades_.empty(); }

 private:
  /// The LOD clamp of a slot falls by `step` each frame.
  struct Fade {
    float min_lod = 0;
    float step = 0;
  };

  [[nodiscard]] SlotPool::Clock clock() const;
  std::optional<ShaderIndex> take_slot(Texture owner);
  bool reclaim_idlest_slot();
  void free_slot(Entry& entry, Serial last_use);
  [[nodiscard]] bool make_stand_in(ShaderIndex which, Shape shape);
  void grant_slots();
  void advance_fades();

  gpu::Context& context_;
  Entries& entries_;
  const Fallbacks& fallbacks_;
  std::uint32_t fade_frames_;
  DrawTable draw_table_;
  SlotPool slots_;
  /// What a texture without a slot resolves to, by shape and fallback.
  std::array<std::array<std::optional<ShaderIndex>, reserved_slot_count>, shape_count> stand_ins_;
  std::vector<Texture> slot_requests_;
  std::map<ShaderIndex, Fade> fades_;
  /// Copies of the context's, for threads that may not read those.
  Serial frame_ = {};
  Serial completed_ = {};
  bool in_frame_ = false;
};

}  // namespace texstream::residency
