#include "image/astc_context.hpp"
#include "image/encode/level_encoders.hpp"

namespace texstream::image::encode {
namespace {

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
  static constexpr std::string_view failure = "it could not be encoded as ASTC";

  static Result<void> check(astcenc_error error) { return check_astc(error, failure); }

  Result<void> make_context() {
    const std::array presets{ASTCENC_PRE_FAST, ASTCENC_PRE_MEDIUM, ASTCENC_PRE_THOROUGH};
    // The flag for normal maps tunes the search to two channels in luminance and alpha, whatever they mean.
    const unsigned flags =
        ASTCENC_FLG_SELF_DECOMPRESS_ONLY | (encoding_.used_channels.count() == 2 ? ASTCENC_FLG_MAP_NORMAL : 0);
    const AstcSettings settings{ASTCENC_PRF_HDR_RGB_LDR_A, presets[static_cast<std::size_t>(quality_)], flags};
    TS_ASSIGN(context_, make_astc_context(format_info(encoding_.format), settings, failure));
    return {};
  }

  Encoding encoding_;
  CookQuality quality_;
  AstcContext context_;
};

}  // namespace

LevelConverter astc_encoder(const Encoding& encoding, CookQuality quality) { return AstcEncoder(encoding, quality); }

}  // namespace texstream::image::encode
