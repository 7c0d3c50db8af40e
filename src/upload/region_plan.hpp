#pragma once

#include <span>
#include <string>

#include <texstream/uploader.hpp>

#include "gpu/context.hpp"
#include "upload/pending_upload.hpp"

namespace texstream::upload {

/// The layout of the host's texels, in bytes.
struct SourceLayout {
  std::uint32_t block_bytes = 0;
  std::uint64_t row_pitch = 0;
  std::uint64_t slice_pitch = 0;
};

/// How to copy a validated request.
struct RegionPlan {
  /// Its layout in staging.
  ByteStream stream;
  SourceLayout source = {};

  /// True if interleaved depth and stencil have to be staged as two planes.
  [[nodiscard]] bool is_split() const { return stream.pieces().size() > 1; }
};

/// Validates a request and plans its copy. An error names the image. `source_size` is empty for a reservation, whose
/// texels the host writes straight into staging. Any thread.
Result<RegionPlan> plan_region(gpu::Context& context, const Upload& upload, std::optional<std::uint64_t> source_size);

/// Fills `out` with `range` of the stream. It never reads `out`, which may be write-combined memory, nor the
/// padding of `source`, which may end with its last texel.
void copy_region(const ByteStream& stream, const SourceLayout& layout, const std::byte* source, ByteRange range,
                 std::span<std::byte> out);

/// Returns a copy of `source` without its padding, and changes the plan to describe that copy.
Texels packed_copy(RegionPlan& plan, std::span<const std::byte> source);

}  // namespace texstream::upload
