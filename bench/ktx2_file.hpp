#pragma once

#include <array>
#include <cstdint>
#include <filesystem>
#include <memory>
#include <span>
#include <vector>

#include <zstd.h>

#include <texstream/texture_desc.hpp>

namespace texstream::bench {

/// What one thread keeps between files.
struct Inflater {
  std::unique_ptr<ZSTD_DCtx, decltype(&ZSTD_freeDCtx)> context{ZSTD_createDCtx(), ZSTD_freeDCtx};
  std::vector<std::byte> compressed;
};

/// The references' KTX2 reader: 2D, raw or zstd, trusting the file, with two reads and no copy of its own.
class Ktx2File {
 public:
  explicit Ktx2File(const std::filesystem::path& path);
  Ktx2File(const Ktx2File&) = delete;
  Ktx2File& operator=(const Ktx2File&) = delete;
  ~Ktx2File();

  /// From now on, the texture is only its levels of at most this size.
  void keep_levels_up_to(std::uint32_t side);

  [[nodiscard]] TextureDesc desc() const;
  [[nodiscard]] bool is_compressed() const { return header_.supercompression != 0; }

  /// Fills chain_bytes(desc()) of `staging` with the levels, the smallest first.
  void read_into(std::byte* staging, Inflater& inflater) const;

 private:
  struct Level {
    std::uint64_t offset, bytes, inflated_bytes;
  };
  struct Header {
    std::array<char, 12> identifier;
    std::uint32_t format, type_size, width, height, depth, layers, faces, levels, supercompression;
    std::array<std::uint64_t, 4> other_sections;
    std::array<Level, 16> level_index;
  };

  void read(std::uint64_t offset, void* out, std::uint64_t bytes) const;

  int file_;
  Header header_ = {};
};

}  // namespace texstream::bench
