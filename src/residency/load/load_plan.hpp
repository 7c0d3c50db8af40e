#pragma once

#include "residency/load/file_opener.hpp"

namespace texstream::residency {

/// Says where each level of a new image will come from, and what making it will cost.
struct LoadPlan {
  ImageSource source;
  FileVersion version;
  /// The sharpest level of the new image.
  Level level = 0;
  /// The sharpest level of the image that it replaces, or no_level if there is none of this version.
  Level old_level = no_level;
  /// The image to copy the shared levels from on the GPU. Null if every level has to be read.
  gpu::Image* old_image = nullptr;

  /// Levels from `level` up to this one are read from the file, and the rest are copied.
  [[nodiscard]] Level first_copied() const;
  [[nodiscard]] bool adds_levels() const { return level < old_level; }

  [[nodiscard]] std::uint64_t gpu_bytes() const { return version.chain->bytes_at(level); }
  [[nodiscard]] std::uint64_t read_bytes() const;
  /// The size of the buffer that texels wait in between decoding and staging.
  [[nodiscard]] std::uint64_t buffer_bytes() const;
  /// All the CPU memory that counts toward StreamerOptions::decoded_bytes.
  [[nodiscard]] std::uint64_t decoded_bytes() const;
};

}  // namespace texstream::residency
