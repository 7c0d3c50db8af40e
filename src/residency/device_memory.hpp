#pragma once

#include <vector>

#include "residency/pipeline.hpp"

namespace texstream::residency {

/// Stands between the budget and the back end's allocator. It tells the budget what the driver allows, and has images
/// moved out of memory blocks that are nearly empty. Under the streamer's lock.
class DeviceMemory {
 public:
  DeviceMemory(Pipeline& pipeline, upload::Engine& upload) : pipeline_(pipeline), upload_(upload) {}

  /// Any thread.
  void set_budget(const Budget& budget);
  /// The allocator's bytes that hold no image.
  [[nodiscard]] std::uint64_t slack() const { return slack_; }
  /// True if what cannot be evicted is larger than the budget.
  [[nodiscard]] bool is_budget_unreachable() const;

  // Render thread.

  /// Call this before the budget's frame begins.
  void read_driver_budget();
  /// Passes the budget's limit on to the allocator, and warns once if it cannot be met.
  void apply_limits();
  /// Spends memory and time that no other load of this frame has wanted.
  void defragment();

 private:
  Pipeline& pipeline_;
  upload::Engine& upload_;
  bool follows_driver_ = false;
  std::uint64_t frames_ = 0;
  std::uint64_t slack_ = 0;
  std::uint64_t pool_budget_ = 0;
  bool has_warned_ = false;
  /// The ImageIds that the allocator has asked to have moved.
  std::vector<std::uint64_t> moves_;
};

}  // namespace texstream::residency
