#pragma once

#include <vector>

#include "residency/pipeline.hpp"

namespace texstream::residency {

/// Stands between the budget and the back end's allocator. It tells the budget what the driver allows and what the gaps
/// between images cost, and has images moved out of memory blocks that are nearly empty. Under the streamer's lock.
class DeviceMemory {
 public:
  DeviceMemory(Pipeline& pipeline, upload::Engine& upload) : pipeline_(pipeline), upload_(upload) {}

  /// Any thread.
  void set_budget(const Budget& budget);
  /// What the allocator holds beyond the bytes that the budget has counted.
  [[nodiscard]] std::uint64_t slack() const;
  /// True if what cannot be evicted is larger than the budget.
  [[nodiscard]] bool is_budget_unreachable() const;

  /// Has the coming frames free this much for an owned texture. The request lapses unless it is repeated.
  void make_room_for_a_while(std::uint64_t bytes);

  // Render thread. A frame calls the first four in this order.

  /// Asks the allocator which images should move.
  void find_moves();
  /// Tells the budget what the allocator and the driver have to say.
  void read_report();
  /// Passes the budget's limits on to the allocator, and warns once if they cannot be met.
  void apply_limits();
  /// Starts up to a frame's upload budget of moves, in the memory that the frame's loads have left.
  void start_moves();

 private:
  void set_pool_limits();
  void note_out_of_memory(std::uint64_t available);

  Pipeline& pipeline_;
  upload::Engine& upload_;
  bool follows_driver_ = false;
  std::uint64_t reports_ = 0;
  std::uint64_t pooled_ = 0;
  std::uint32_t frames_left_to_make_room_ = 0;
  gpu::PoolLimits pool_limits_;
  bool has_warned_of_unreachable_ = false;
  bool has_warned_of_heap_ = false;
  bool has_warned_of_driver_ = false;
  /// The ImageIds that the allocator has asked to have moved, and that are still where they were.
  std::vector<std::uint64_t> moves_;
};

}  // namespace texstream::residency
