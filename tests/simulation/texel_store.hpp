#pragma once

#include <cstddef>
#include <span>
#include <vector>

#include "gpu/batch.hpp"

namespace texstream::sim {

using Bytes = std::vector<std::byte>;

/// The texels of an image, and which of them have been written.
class TexelStore {
 public:
  explicit TexelStore(const TextureDesc& desc);

  /// `source` has `row_pitch` bytes to a row of blocks. A depth or stencil `aspect` writes that part of each texel.
  void write(const Region& region, Aspect aspect, std::span<const std::byte> source, std::uint64_t row_pitch);
  void copy_level(std::uint32_t level, const TexelStore& from, std::uint32_t from_level);
  void clear();

  [[nodiscard]] const TextureDesc& desc() const { return desc_; }
  [[nodiscard]] const Bytes& level(std::uint32_t level) const { return levels_[level].bytes; }
  [[nodiscard]] bool is_complete() const { return unwritten_ == 0; }

 private:
  struct Level {
    Bytes bytes;
    std::vector<bool> written;
  };

  void mark_written(Level& level, std::size_t first, std::size_t count);

  TextureDesc desc_;
  std::vector<Level> levels_;
  std::uint64_t unwritten_ = 0;
};

/// The bytes of a block in the source of a write.
[[nodiscard]] std::uint32_t source_block_bytes(Format format, Aspect aspect);
/// How much of its source a write reads.
[[nodiscard]] std::uint64_t source_bytes(const gpu::Write& write);
/// Requires the rules that Vulkan and OpenGL set for a copy's region, offset and pitch.
void check_copy_rules(const gpu::Write& write);

}  // namespace texstream::sim
