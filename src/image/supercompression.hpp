#pragma once

#include <cstdint>
#include <memory>
#include <vector>

#include <texstream/result.hpp>

#include "image/bytes.hpp"

struct ZSTD_DCtx_s;

namespace texstream::image {

/// No stream expands by more than these factors, so a header that claims more is false.
inline constexpr std::uint64_t greatest_zlib_ratio = 1032;
inline constexpr std::uint64_t greatest_zstd_ratio = 32768;

/// Decompresses any number of levels with one set of tables.
class ZstdDecoder {
 public:
  /// The stream must fill `out` exactly.
  Result<void> decode(Bytes compressed, MutableBytes out);

 private:
  struct Free {
    void operator()(ZSTD_DCtx_s* context) const;
  };
  std::unique_ptr<ZSTD_DCtx_s, Free> context_;
};

/// The stream must fill `out` exactly. It is defined only with TEXSTREAM_ZLIB.
Result<void> decode_zlib(Bytes compressed, MutableBytes out);

Result<Buffer> encode_zstd(Bytes plain, int effort);
/// Versions may differ in what they compress the same bytes to.
[[nodiscard]] unsigned zstd_version();

}  // namespace texstream::image
