#pragma once

#include <vector>

#include "residency/budget/planner.hpp"
#include "residency/demand/tracker.hpp"
#include "residency/load/loader.hpp"
#include "residency/slots/texture_slots.hpp"
#include "residency/texture/registry.hpp"

namespace texstream::residency {

/// Owns the five parts of residency, and carries each change through them in one direction:
///
///   textures and their demand -> budget -> loader -> slots
///
/// No part calls another, except that the slots publish each index in the demand's DrawTable. A change to a texture or
/// to an image ends in update(), which derives everything else from it. Under the streamer's lock. Only add(), refuse()
/// and the functions for the render thread allocate.
class Pipeline final : private Loader::Listener {
 public:
  Pipeline(upload::Engine& upload, const content::Mounts& mounts, const Fallbacks& fallbacks,
           const StreamerOptions& options);

  /// Gives a texture that is new in the registry its records in the other parts. If this throws, call remove().
  void add(Texture texture, std::uint32_t resolution);
  /// Takes the texture out of every part, and its image too if no other texture shows that.
  void remove(Texture texture);
  /// Takes the texture off its image, which it must no longer show. It keeps its holders and its slot.
  void stop_streaming(Texture texture);

  /// Passes on a change to the holders, the demand or the refusal of one of the image's textures.
  void update(ImageId image);
  /// Makes the texture visible until this tick ends, at no less than `resolution`, even if the host had evicted it.
  void make_visible(Texture texture, std::uint32_t resolution);
  /// Fails one texture and logs why. Others that share its image are not affected. Follow it with update().
  void refuse(Texture texture, Refusal refusal);

  // Render thread.

  /// The texture has come into view, or is wanted at another level.
  void on_new_demand(Texture texture);
  /// Makes the textures unseen whose demand has run out, and starts the next tick.
  void end_tick();
  /// Gets the samplers that the image's textures lack, and then calls update().
  void make_samplers(ImageId id);
  /// Brings the states of the images up to date whose target the budget has changed.
  void report_new_targets();
  /// Does the work that update() has left for the render thread. The budget must have made this frame's decisions.
  void finish_deferred();

  [[nodiscard]] TextureRegistry& registry() { return registry_; }
  [[nodiscard]] DemandTracker& demand() { return demand_; }
  [[nodiscard]] BudgetPlanner& budget() { return budget_; }
  [[nodiscard]] Loader& loader() { return loader_; }
  [[nodiscard]] TextureSlots& slots() { return slots_; }
  /// The GPU memory that counts toward the budget right now.
  [[nodiscard]] std::uint64_t used_bytes() const { return loader_.gpu_memory()->used(); }

 private:
  using TextureRecord = TextureRegistry::TextureRecord;

  void on_image_changed(ImageId image) override { update(image); }
  void on_image_arrived(ImageId image) override { make_samplers(image); }
  std::optional<Decision> decide_first_load(ImageId image) override;

  [[nodiscard]] ImageDemand demand_of(ImageId image) const;
  void on_texture_left(ImageId image);
  void show(ImageId id);
  void on_sampler_failed(Texture texture, const StreamedImage& image, Error error);
  [[nodiscard]] bool lacks_sampler(Texture texture, const StreamedImage& image) const;

  FileLog log_;
  TextureRegistry registry_;
  DemandTracker demand_;
  BudgetPlanner budget_;
  Loader loader_;
  TextureSlots slots_;
  /// The host has wanted less than the whole of some texture.
  bool host_limits_demand_ = false;
  /// Kept between frames only for its capacity.
  std::vector<ImageId> changed_;
};

}  // namespace texstream::residency
