#include <astcenc.h>

#include "core/error.hpp"
#include "image/encode/level_encoders.hpp"

namespace texstream::image::encode {
namespace {

/// Makes its context, which takes milliseconds, at the first call and keeps it for the rest.
class AstcEncoder {
 public:
  AstcEncoder(const Encoding& encoding, CookQuality quality) : encoding_(encoding), quality_(quality) {}

  Result<void> operator()(Extent extent, Bytes texels, MutableBytes out) {
    if (!context_) TS_TRY(make_context());
    // astcenc has one type for the images that it reads and those that it writes.
    void* slice = const_cast<std::byte*>(texels.data());
    astcenc_image image{extent.width, extent.height, 1, encoding_.is_hdr() ? ASTCENC_TYPE_F16 : ASTCENC_TYPE_U8,
                        &slice};
    const astcenc_swizzle swizzle{ASTCENC_SWZ_R, ASTCENC_SWZ_G, ASTCENC_SWZ_B, ASTCENC_SWZ_A};
    TS_TRY(check(astcenc_compress_image(context_.get(), &image, &swizzle, as_uint8(out), out.size(), 0)));
    return check(astcenc_compress_reset(context_.get()));
  }

 private:
  Result<void> make_context() {
    const FormatInfo& format = format_info(encoding_.format);
    astcenc_profile profile = format.numeric == Numeric::srgb ? ASTCENC_PRF_LDR_SRGB : ASTCENC_PRF_LDR;
    if (encoding_.is_hdr()) profile = ASTCENC_PRF_HDR_RGB_LDR_A;
    const std::array presets{ASTCENC_PRE_FAST, ASTCENC_PRE_MEDIUM, ASTCENC_PRE_THOROUGH};
    // The flag for normal maps tunes the search to two channels in luminance and alpha, whatever they mean.
    const unsigned flags =
        ASTCENC_FLG_SELF_DECOMPRESS_ONLY | (encoding_.used_channels.count() == 2 ? ASTCENC_FLG_MAP_NORMAL : 0);
    astcenc_config config{};
    TS_TRY(check(astcenc_config_init(profile, format.block_width, format.block_height, 1,
                                     presets[static_cast<std::size_t>(quality_)], flags, &config)));
    astcenc_context* context = nullptr;
    TS_TRY(check(astcenc_context_alloc(&config, 1, &context)));
    context_.reset(context, astcenc_context_free);
    return {};
  }

  static Result<void> check(astcenc_error error) {
    if (error == ASTCENC_SUCCESS) return {};
    return fail(error == ASTCENC_ERR_OUT_OF_MEM ? ErrorCode::out_of_memory : ErrorCode::unsupported,
                "it could not be encoded as ASTC: ", astcenc_get_error_string(error));
  }

  Encoding encoding_;
  CookQuality quality_;
  std::shared_ptr<astcenc_context> context_;
};

}  // namespace

LevelConverter astc_encoder(const Encoding& encoding, CookQuality quality) { return AstcEncoder(encoding, quality); }

}  // namespace texstream::image::encode
