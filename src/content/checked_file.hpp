// Reading any part of a file that a pack keeps whole, without reading the rest to check it.
#pragma once

#include <memory>
#include <string>

#include <texstream/image.hpp>

#include "image/bytes.hpp"

namespace texstream::content {

/// Each run of this many bytes, and the shorter last one, has a checksum of its own.
inline constexpr std::uint64_t checked_chunk_bytes = 16_KiB;

/// One 64-bit checksum for each chunk of `file`.
[[nodiscard]] image::Buffer chunk_checksums(image::Bytes file);

struct CheckedFileDesc {
  std::string name;
  /// Where the file lies in the pack.
  std::uint64_t offset = 0;
  std::uint64_t size = 0;
  std::uint64_t revision = 0;
  /// What chunk_checksums() gave for it.
  image::Buffer checksums;
};

/// A File that reads whole chunks from `pack`, and fails if one does not match its checksum.
Result<std::unique_ptr<File>> open_checked_file(std::shared_ptr<File> pack, CheckedFileDesc desc);

}  // namespace texstream::content
