#pragma once

#include <span>

#include "support/files.hpp"
#include "trial.hpp"

namespace texstream::bench {

/// A set of texture files with full mip chains.
///   a: 256 of 1024x1024, BC7 in KTX2        c: the pictures of b, as PNG
///   b: 256 of 1024x1024, RGBA8 KTX2, zstd   d: 4,096 of 64x64, RGBA8 in KTX2
///   e: 2,000 like those of d, but no two alike, so that a pack of them shares nothing
/// A quick run has fewer files of the same sizes, except in e.
class Workload {
 public:
  Workload(char which, const Setup& setup);

  /// Writes the files, which leaves them in the page cache.
  void generate() const;
  [[nodiscard]] bool is_generated() const;

  /// Throws unless `read(texture)`, the levels from `first_level` down, gives the right texels for every texture.
  void verify(const std::function<std::span<const std::byte>(std::uint32_t texture)>& read,
              std::uint32_t first_level = 0) const;

  [[nodiscard]] std::string file_name(std::uint32_t texture) const;
  [[nodiscard]] std::filesystem::path path(std::uint32_t texture) const { return folder / file_name(texture); }
  [[nodiscard]] bool is_png() const { return letter == 'c'; }
  [[nodiscard]] std::uint64_t bytes() const { return chain_bytes(desc) * count; }
  [[nodiscard]] double megabytes_per(double seconds) const { return static_cast<double>(bytes()) / 1e6 / seconds; }

  char letter;
  std::filesystem::path folder;
  TextureDesc desc;
  std::uint32_t count;
  /// The files take turns among this many pictures.
  std::uint32_t pictures;
};

/// How often to run a trial that no goal depends on. C takes longest, and is the steadiest, since decoding bounds it.
[[nodiscard]] inline Repeats repeats_of_side_trial(char letter) { return letter == 'c' ? once : thrice; }

}  // namespace texstream::bench
