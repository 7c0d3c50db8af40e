#pragma once

#include <cstdint>
#include <optional>
#include <variant>
#include <vector>

#include <texstream/texels.hpp>

#include "gpu/resource.hpp"

namespace texstream::gpu {

struct StagedBytes {
  Staging* staging = nullptr;
  /// A multiple of the block size, and of 4 for depth and stencil.
  std::uint64_t offset = 0;
};

/// Read while the batch is recorded. Only for a backend with Caps::reads_client_memory.
using ClientBytes = const std::byte*;

/// One box of texels into an image. It is in bounds, and whole blocks unless it ends at the level's edge.
struct Write {
  Image* image = nullptr;
  Region region = {};
  /// One plane of a combined format where Caps::splits_depth_stencil (depth in 4 bytes, stencil in 1); otherwise the
  /// format's own aspect.
  Aspect aspect = Aspect::color;
  std::variant<StagedBytes, ClientBytes> source = {};
  /// Bytes from one row of blocks to the next: a whole number of blocks. Slices follow each other without a gap.
  std::uint64_t row_pitch = 0;
  /// Only for a backend with Caps::converts_pixel_types.
  std::optional<PixelType> pixel_type = std::nullopt;
  /// It may overlap an earlier write of this batch, which has to finish first.
  bool after_earlier = false;
  /// Nobody samples the image before a later batch finishes it, so it may stay in its transfer layout. What the
  /// batch's last write to an image says holds.
  bool unfinished = false;
};

/// Whole levels from one streamed image to another of the same format. Nothing uses `from` afterwards, and `to` is
/// complete with this batch.
struct LevelCopy {
  Image* from = nullptr;
  Image* to = nullptr;
  std::uint32_t from_level = 0;
  std::uint32_t to_level = 0;
  std::uint32_t levels = 0;
};

/// GPU work that happens in the order of these members, after all earlier use of its images. Afterwards each image is
/// ready for the use that it rested in before; a new image is ready for sampling.
struct Batch {
  /// To zero, in every level and layer. Never block-compressed.
  std::vector<Image*> clears;
  std::vector<Write> writes;
  std::vector<LevelCopy> copies;
  /// Only on the graphics queue: images that it takes over, before anything else. Their releases have completed.
  std::vector<Image*> acquires;
  /// Only on the TransferQueue: images that it gives up, after everything else.
  std::vector<Image*> releases;

  [[nodiscard]] bool empty() const {
    return clears.empty() && writes.empty() && copies.empty() && acquires.empty() && releases.empty();
  }
  void clear() {
    clears.clear();
    writes.clear();
    copies.clear();
    acquires.clear();
    releases.clear();
  }
};

/// The driver refused one step of a Batch.
struct BatchFault {
  enum class Step : std::uint8_t { clear, write, copy };

  Step step = Step::write;
  /// Its place among the batch's steps of that kind.
  std::size_t index = 0;
  Error error = {};
};

}  // namespace texstream::gpu
