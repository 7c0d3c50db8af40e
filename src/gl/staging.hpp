// The staging strategies: how filled memory becomes something that glTexSubImage can read.
#pragma once

#include <memory>
#include <span>

#include "gl/session.hpp"
#include "gpu/batch.hpp"

namespace texstream::gl {

/// Where an upload reads: an offset into a pixel buffer, or with buffer 0, an address in client memory.
struct Source {
  GLuint buffer = 0;
  std::uintptr_t position = 0;

  [[nodiscard]] static Source client(const std::byte* bytes) { return {0, reinterpret_cast<std::uintptr_t>(bytes)}; }
};

/// The rows of blocks that a write reads.
struct SourceRows {
  explicit SourceRows(const gpu::Write& write);

  std::uint64_t block_bytes;
  /// Without the padding, which the last row may lack.
  std::uint64_t row_bytes;
  std::uint64_t rows_per_slice;
};

class Staging : public gpu::Staging {
 public:
  static Result<std::unique_ptr<gpu::Staging>> create(Driver& driver, std::uint64_t bytes, StagingStrategy strategy);

  /// Makes the bytes of those `writes` that come from here readable, and fills in their `sources`. Once for a batch.
  virtual void publish(Session& session, std::span<const gpu::Write> writes, std::span<Source> sources) = 0;
};

}  // namespace texstream::gl
