#pragma once

#include <span>
#include <string>

#include <texstream/uploader.hpp>

#include "gpu/context.hpp"
#include "upload/transfer.hpp"

namespace texstream::upload {

/// A request that has been checked against its image, with the layouts of its source and of its staging.
struct RegionPlan {
  ByteStream stream;
  std::uint32_t source_block_bytes = 0;
  std::uint64_t row_pitch = 0;
  std::uint64_t slice_pitch = 0;

  /// Depth and stencil go to staging as two planes.
  [[nodiscard]] bool is_split() const { return stream.pieces().size() > 1; }
};

/// Says what is wrong with the request, naming its image. `source_size` is absent for a write in place. Any thread.
Result<RegionPlan> plan_region(gpu::Context& context, const Upload& upload, std::optional<std::uint64_t> source_size);

/// Copies `range` of the plan's stream out of `source`. Never reads `out`, or the padding of `source`.
void copy_region(const RegionPlan& plan, const std::byte* source, ByteRange range, std::span<std::byte> out);

/// Copies `source` without its padding, and makes the plan describe the copy.
std::shared_ptr<const Texels> keep_copy(RegionPlan& plan, std::span<const std::byte> source);

}  // namespace texstream::upload
