#include "image/astc_context.hpp"
#include "image/convert.hpp"

namespace texstream::image {
namespace {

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
  static constexpr std::string_view failure = "its ASTC data could not be decoded";

  static Result<void> check(astcenc_error error) { return check_astc(error, failure); }

  Result<void> make_context() {
    const AstcSettings settings{ASTCENC_PRF_HDR, ASTCENC_PRE_FASTEST, ASTCENC_FLG_DECOMPRESS_ONLY};
    TS_ASSIGN(context_, make_astc_context(*format_, settings, failure));
    return {};
  }

  const FormatInfo* format_;
  AstcContext context_;
};

}  // namespace

LevelConverter astc_converter(Format format) { return AstcDecoder(format); }

}  // namespace texstream::image
