#pragma once

#include <span>

#include "support/files.hpp"
#include "trial.hpp"

namespace texstream::bench {

/// A set of texture files with full mip chains.
///   a: 256 of 1024x1024, BC7 in KTX2        c: the pictures of b, as PNG
///   b: 256 of 1024x1024, RGBA8 KTX2, zstd   d: 4,096 of 64x64, RGBA8 in KTX2
/// A quick run has fewer files of the same sizes.
class Workload {
 public:
  Workload(char which, const Setup& setup);

  /// Writes the files, which leaves them in the page cache.
  void generate() const;
  [[nodiscard]] bool is_generated() const;

  /// Throws unless `read(texture)`, all levels from the largest, gives the right texels for every texture.
  void verify(const std::function<std::span<const std::byte>(std::uint32_t texture)>& read) const;

  [[nodiscard]] std::string file_name(std::uint32_t texture) const;
  [[nodiscard]] std::filesystem::path path(std::uint32_t texture) const { return folder / file_name(texture); }
  [[nodiscard]] bool is_png() const { return letter == 'c'; }
  [[nodiscard]] std::uint64_t bytes() const { return chain_bytes(desc) * count; }
  [[nodiscard]] double megabytes_per(double seconds) const { return static_cast<double>(bytes()) / 1e6 / seconds; }

  char letter;
  std::filesystem::path folder;
  TextureDesc desc;
  std::uint32_t count;
};

}  // namespace texstream::bench
