#include <libdeflate.h>

#include "core/error.hpp"
#include "image/supercompression.hpp"

namespace texstream::image {

Result<void> decode_zlib(Bytes compressed, MutableBytes out) {
  const std::unique_ptr<libdeflate_decompressor, decltype(&libdeflate_free_decompressor)> decompressor(
      libdeflate_alloc_decompressor(), libdeflate_free_decompressor);
  if (!decompressor) return fail(ErrorCode::out_of_memory, "out of memory");
  if (libdeflate_zlib_decompress(decompressor.get(), compressed.data(), compressed.size(), out.data(), out.size(),
                                 nullptr) != LIBDEFLATE_SUCCESS) {
    return fail(ErrorCode::damaged, "its zlib data is damaged");
  }
  return {};
}

}  // namespace texstream::image
