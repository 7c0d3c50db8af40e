// Takes the place of the encoders when TEXSTREAM_ENCODERS is off.
#include "core/error.hpp"
#include "image/encode/texture_encoder.hpp"

namespace texstream::image::encode {

Result<std::unique_ptr<TextureEncoder>> make_texture_encoder(const EncoderSettings& /*settings*/) {
  return fail(ErrorCode::unsupported, "this build has no encoders; configure texstream with -DTEXSTREAM_ENCODERS=ON");
}

}  // namespace texstream::image::encode
