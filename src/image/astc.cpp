#include <astcenc.h>

#include "core/error.hpp"
#include "image/convert.hpp"

namespace texstream::image {
namespace {

/// Makes its context, which takes milliseconds, at the first level and keeps it for the rest.
class AstcDecoder {
 public:
  explicit AstcDecoder(Format format) : format_(&format_info(format)) {}

  Result<void> operator()(Extent region, Bytes from, MutableBytes to) {
    if (!context_) TS_TRY(make_context());
    const bool is_hdr = format_->numeric == Numeric::sfloat;
    const astcenc_swizzle swizzle{ASTCENC_SWZ_R, ASTCENC_SWZ_G, ASTCENC_SWZ_B, ASTCENC_SWZ_A};
    const std::size_t stored_bytes = from.size() / region.depth;
    for (std::size_t slice = 0; slice < region.depth; ++slice) {
      void* texels = &to[slice * (to.size() / region.depth)];
      astcenc_image image{region.width, region.height, 1, is_hdr ? ASTCENC_TYPE_F16 : ASTCENC_TYPE_U8, &texels};
      TS_TRY(check(astcenc_decompress_image(context_.get(), as_uint8(from) + slice * stored_bytes, stored_bytes, &image,
                                            &swizzle, 0)));
      TS_TRY(check(astcenc_decompress_reset(context_.get())));
    }
    return {};
  }

 private:
  Result<void> make_context() {
    astcenc_profile profile = format_->numeric == Numeric::srgb ? ASTCENC_PRF_LDR_SRGB : ASTCENC_PRF_LDR;
    if (format_->numeric == Numeric::sfloat) profile = ASTCENC_PRF_HDR;
    astcenc_config config{};
    TS_TRY(check(astcenc_config_init(profile, format_->block_width, format_->block_height, 1, ASTCENC_PRE_FASTEST,
                                     ASTCENC_FLG_DECOMPRESS_ONLY, &config)));
    astcenc_context* context = nullptr;
    TS_TRY(check(astcenc_context_alloc(&config, 1, &context)));
    context_.reset(context, astcenc_context_free);
    return {};
  }

  static Result<void> check(astcenc_error error) {
    if (error == ASTCENC_SUCCESS) return {};
    return fail(error == ASTCENC_ERR_OUT_OF_MEM ? ErrorCode::out_of_memory : ErrorCode::unsupported,
                "its ASTC data could not be decoded: ", astcenc_get_error_string(error));
  }

  const FormatInfo* format_;
  std::shared_ptr<astcenc_context> context_;
};

}  // namespace

LevelConverter astc_converter(Format format) { return AstcDecoder(format); }

}  // namespace texstream::image
