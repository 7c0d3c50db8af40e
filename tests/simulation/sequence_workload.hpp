#pragma once

#include <memory>
#include <optional>
#include <vector>

#include "simulation/sim_source.hpp"
#include "simulation/stage.hpp"

namespace texstream::sim {

/// A host that plays an animation from one array texture, while the files of its frames change and break.
class SequenceWorkload {
 public:
  explicit SequenceWorkload(const Stage& stage);

  /// Makes one random call.
  void act();
  void draw();
  /// Mends and reloads every frame.
  void mend();
  /// Requires the array to be resident, and from now on to hold the latest version of each frame. The budget must be
  /// ample.
  void require_arrived();

 private:
  [[nodiscard]] ResourceId random_frame() { return ResourceId{stage_.chance.below(frames_.size())}; }

  Stage stage_;
  std::shared_ptr<SimSource> source_;
  Mount mount_;
  std::vector<Key> frames_;
  Key array_;
  std::optional<UniqueTexture> texture_;
  bool must_be_latest_ = false;
};

}  // namespace texstream::sim
