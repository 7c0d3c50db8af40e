#pragma once

#include <memory>
#include <optional>
#include <vector>

#include "simulation/sim_source.hpp"
#include "simulation/stage.hpp"

namespace texstream::sim {

/// A file in one of the host's sources.
struct SimFile {
  /// May be the null key.
  Key key;
  std::shared_ptr<SimSource> source;
  ResourceId id = {};

  [[nodiscard]] SimSource::Resource& resource() const { return source->resource(id); }
};

/// One acquire() that the host has not released yet.
struct Held {
  SimFile file;
  /// Its residency is the claim that this holder has now.
  TextureRequest request;
  Texture texture;
  /// Set if a UniqueTexture made the acquire().
  std::optional<UniqueTexture> owner;
  ShaderIndex stable_index = {};
  /// The table was full, so the index will change if a reload finds a slot.
  bool lacks_slot = false;
  /// What it is drawn at, or 0 while it is out of view.
  std::uint32_t resolution = 0;
  /// It has been seen failed in the frame being recorded.
  bool failed_in_frame = false;
};

/// The textures that the host holds. It takes, changes and ends claims in every way that the API has, and keeps its own
/// account of which claims are left.
class Holdings {
 public:
  explicit Holdings(const Stage& stage) : stage_(stage) {}

  void acquire(const SimFile& file);
  void release(Held& held);
  template <class Predicate>
  void release_if(Predicate&& predicate) {
    for (std::size_t i = held_.size(); i-- > 0;) {
      if (predicate(held_[i])) release(held_[i]);
    }
  }
  void change_claim(Held& held);
  void use_stale_handle();

  [[nodiscard]] std::vector<Held>& all() { return held_; }
  [[nodiscard]] TextureStatus status(const Held& held) const { return require(stage_.streamer.status(held.texture)); }
  [[nodiscard]] bool has_failed(const Held& held) const { return status(held).state == TextureState::failed; }
  [[nodiscard]] bool is_refused_a_slot(const Held& held) const;

 private:
  Residency random_residency();
  TextureRequest random_request(Shape shape);
  void release_weakest(Held& held);

  Stage stage_;
  std::vector<Held> held_;
  std::vector<Texture> stale_;
};

}  // namespace texstream::sim
