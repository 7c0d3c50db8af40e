#pragma once

#include <array>
#include <optional>
#include <set>
#include <unordered_map>
#include <utility>
#include <vector>

#include "core/side_table.hpp"
#include "residency/demand/draw_table.hpp"
#include "residency/slots/fades.hpp"
#include "residency/slots/fallbacks.hpp"
#include "residency/slots/index_log.hpp"
#include "residency/slots/slot_pool.hpp"
#include "residency/texture/mip_chain.hpp"
#include "residency/texture/settings.hpp"

namespace texstream::residency {

/// Decides which index each texture has, and keeps the descriptor table and the DrawTable in step with what the texture
/// should show. A slot is an image and a sampler, so several slots can show one image. Under the streamer's lock.
///
/// Outside the frame's own steps, only add() and make_sampler() allocate.
class TextureSlots {
 public:
  TextureSlots(gpu::Context& context, DrawTable& draw_table, const Fallbacks& fallbacks, std::uint32_t fade_frames);

  /// Points the reserved slots at their fallbacks, and all others at the white placeholder.
  void fill_table();

  // Adding and removing.

  /// The texture has no slot yet. `settings` must outlive this object.
  void add(Texture texture, const SlotSettings& settings);
  /// Gives a stable texture its slot, and makes sure that an on-demand one has fallbacks of its shape to resolve to.
  /// With `placeholder_only`, the texture will never have texels and needs no slot. Returns false if the table is full.
  [[nodiscard]] bool assign(Texture texture, bool placeholder_only);
  /// What to tell the host when assign() has returned false.
  [[nodiscard]] Error full_table_error() const;
  /// Does nothing if the texture was never added.
  void remove(Texture texture);

  // What a texture shows, from the next frame's table on. Asking for what it shows already costs nothing.

  /// Gets the sampler that show_image() needs for an image of this description. It may call the driver.
  Result<void> make_sampler(Texture texture, const TextureDesc& desc);
  [[nodiscard]] bool has_sampler(Texture texture, Format format) const;
  /// How many calls of make_sampler() in a row have failed.
  [[nodiscard]] std::uint32_t sampler_failures(Texture texture) const { return records_[texture].sampler_failures; }

  /// `image` holds the levels of `full` from `first_level` on. If it is a sharper copy of what shows now, it fades in.
  /// If it replaces a fallback, even the frame being recorded sees it, because the texture counts as resident at once.
  void show_image(Texture texture, const gpu::Image& image, const TextureDesc& full, Level first_level);
  void show_fallback(Texture texture, bool failed);
  /// Makes the frame being recorded see what the texture shows now.
  void show_in_this_frame(Texture texture);
  /// The image that it shows, or null for a fallback.
  [[nodiscard]] const gpu::Image* image_of(Texture texture) const { return shown(texture).image; }

  // On-demand slots.

  /// The previous frame used this on-demand texture, so it keeps its slot or gets one in publish().
  void note_use(Texture texture);
  /// Gives the texture a slot during a frame, unless it has one. Returns false if none is free.
  [[nodiscard]] bool grant_now(Texture texture);
  /// What has changed since the last call.
  [[nodiscard]] IndexLog take_index_log() { return std::exchange(index_log_, {}); }

  // The frame. Render thread.

  void begin_frame();
  /// Gives out on-demand slots, advances the fades, and gathers the writes to the frame's descriptor table. The
  /// caller must follow it with gpu::SlotTable::flush_writes().
  void publish();
  void end_frame();

  [[nodiscard]] const SlotPool& pool() const { return pool_; }
  [[nodiscard]] bool is_fading() const { return fades_.any_running(); }

 private:
  /// A texture's settings, and the sampler that they call for with one format. It has neither until its header is read.
  struct Sampling {
    const SlotSettings* settings = nullptr;
    std::optional<Format> format;
    const gpu::Sampler* sampler = nullptr;

    friend auto operator<=>(const Sampling&, const Sampling&) = default;
  };

  struct Record {
    /// One of `samplings_`.
    const Sampling* sampling = nullptr;
    ShaderIndex slot = ShaderIndex::invalid;
    std::uint8_t sampler_failures = 0;
    bool has_image = false;
    bool failed = false;

    [[nodiscard]] const SlotSettings& settings() const { return *sampling->settings; }
    [[nodiscard]] bool has_slot() const { return slot != ShaderIndex::invalid; }
    [[nodiscard]] bool is_on_demand() const { return settings().mode == SlotMode::on_demand; }
  };

  struct Shown {
    /// Null while a fallback shows. The loader owns it, and has it replaced here before it lets go of it.
    const gpu::Image* image = nullptr;
    gpu::SlotInfo info;
  };

  std::optional<ShaderIndex> take_slot(Texture owner);
  bool reclaim_idlest_slot();
  void clear_slot(Record& record);
  [[nodiscard]] Shown shown(Texture texture) const;
  [[nodiscard]] bool make_fallback_slot(ShaderIndex fallback, Shape shape);
  /// Makes the texture show this, and publishes its index.
  void write(Texture texture, const Shown& next);
  void grant_requested_slots();

  gpu::Context& context_;
  DrawTable& draw_table_;
  const Fallbacks& fallbacks_;
  SlotPool pool_;
  Fades fades_;
  /// Hosts use few distinct samplers and formats, so the records point to one copy of each.
  std::set<Sampling> samplings_;
  SideTable<Texture, Record> records_;
  /// What each on-demand texture shows while it has a slot. For a stable one, only the slot table keeps that.
  std::unordered_map<Texture, Shown> on_demand_;
  /// The slots that textures without one of their own resolve to, by shape and fallback.
  std::array<std::array<std::optional<ShaderIndex>, reserved_slot_count>, shape_count> fallback_slots_;
  std::vector<Texture> requests_;
  IndexLog index_log_;
  /// These copy the context's values, which only the render thread may read.
  Serial frame_ = {};
  Serial completed_ = {};
  bool in_frame_ = false;
  /// The frame's descriptor table has been written, and the host is recording its draws.
  bool is_published_ = false;
};

}  // namespace texstream::residency
