#pragma once

#include <cstdint>

#include <texstream/uploader.hpp>

namespace texstream {

struct StreamerStats {
  /// Textures held, and how many are in each TextureState but `empty`.
  std::uint32_t textures = 0;
  std::uint32_t loading = 0;
  std::uint32_t evicted = 0;
  std::uint32_t resident = 0;
  std::uint32_t failed = 0;
  /// Those of them that were resident at some time.
  std::uint32_t loaded = 0;
  std::uint32_t free_slots = 0;

  /// The budget in force, which is below Budget::bytes while the driver has less to give.
  std::uint64_t memory_budget = 0;
  /// All that counts toward it: placeholders, images being filled and images awaiting release too.
  std::uint64_t memory_bytes = 0;
  std::uint64_t peak_memory_bytes = 0;
  /// Held by the allocator for reuse or lost between images. It and memory_bytes together are within the budget.
  std::uint64_t slack_bytes = 0;
  /// What the textures whose headers have been read would need with every level resident.
  std::uint64_t full_bytes = 0;
  /// What cannot be evicted (pinned textures, render targets, placeholders) is more than the budget.
  bool budget_unreachable = false;

  /// Decoded texels and decoders' scratch memory on the CPU.
  std::uint64_t decoded_bytes = 0;
  std::uint64_t peak_decoded_bytes = 0;

  /// Since the streamer was made: times that a texture gained levels, and lost some or all.
  std::uint64_t loads = 0;
  std::uint64_t evictions = 0;
  /// Frames in which a load waited for memory.
  std::uint64_t deferrals = 0;

  UploadStats upload = {};
};

/// For loading screens. It counts what is wanted and fits the budget, so it always comes to an end.
struct Progress {
  /// Textures with work left, and their bytes so far as they are known.
  std::uint32_t pending_textures = 0;
  std::uint64_t pending_bytes = 0;
  /// From 0 to 1, over the work since `done` was last true.
  float fraction = 1;
  /// Nothing is pending or fading in. With feedback on, shaders have also had time to ask for more, and have not.
  bool done = true;
};

}  // namespace texstream
