// What decoding and encoding with libastcenc have in common.
#pragma once

#include <memory>
#include <string_view>

#include <astcenc.h>

#include <texstream/format.hpp>

#include "core/error.hpp"

namespace texstream::image {

/// For one thread at a time. Making one takes milliseconds, so keep it for all the levels of a texture.
using AstcContext = std::shared_ptr<astcenc_context>;

/// `failure` begins the message, and libastcenc's own reason follows it.
inline Result<void> check_astc(astcenc_error error, std::string_view failure) {
  if (error == ASTCENC_SUCCESS) return {};
  return fail(error == ASTCENC_ERR_OUT_OF_MEM ? ErrorCode::out_of_memory : ErrorCode::unsupported, failure, ": ",
              astcenc_get_error_string(error));
}

struct AstcSettings {
  /// Used only for an HDR format. Any other takes the LDR profile of its colour space.
  astcenc_profile hdr_profile;
  float preset;
  unsigned flags;
};

inline Result<AstcContext> make_astc_context(const FormatInfo& format, const AstcSettings& settings,
                                             std::string_view failure) {
  astcenc_profile profile = format.numeric == Numeric::srgb ? ASTCENC_PRF_LDR_SRGB : ASTCENC_PRF_LDR;
  if (format.numeric == Numeric::sfloat) profile = settings.hdr_profile;
  astcenc_config config{};
  TS_TRY(check_astc(astcenc_config_init(profile, format.block_width, format.block_height, 1, settings.preset,
                                        settings.flags, &config),
                    failure));
  astcenc_context* context = nullptr;
  TS_TRY(check_astc(astcenc_context_alloc(&config, 1, &context), failure));
  return AstcContext(context, astcenc_context_free);
}

}  // namespace texstream::image
