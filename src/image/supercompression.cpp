#include "image/supercompression.hpp"

#include <zstd.h>

#include "core/error.hpp"

namespace texstream::image {

void ZstdDecoder::Free::operator()(ZSTD_DCtx* context) const { ZSTD_freeDCtx(context); }

Result<void> ZstdDecoder::decode(Bytes compressed, MutableBytes out) {
  if (!context_) context_.reset(ZSTD_createDCtx());
  if (!context_) return fail(ErrorCode::out_of_memory, "out of memory");
  const std::size_t size =
      ZSTD_decompressDCtx(context_.get(), out.data(), out.size(), compressed.data(), compressed.size());
  if (ZSTD_isError(size) != 0) return fail(ErrorCode::damaged, "its zstd data is damaged: ", ZSTD_getErrorName(size));
  if (size != out.size()) return fail(ErrorCode::damaged, "its zstd data holds ", size, " bytes, not ", out.size());
  return {};
}

Result<Buffer> encode_zstd(Bytes plain, int effort) {
  Buffer out(ZSTD_compressBound(plain.size()));
  const std::size_t size = ZSTD_compress(out.data(), out.size(), plain.data(), plain.size(), effort);
  if (ZSTD_isError(size) != 0) return fail(ErrorCode::out_of_memory, "zstd failed: ", ZSTD_getErrorName(size));
  out.resize(size);
  return out;
}

unsigned zstd_version() { return ZSTD_versionNumber(); }

}  // namespace texstream::image
