// Encoding whole pictures. This is all that the cooker sees of the encoders.
#pragma once

#include <functional>
#include <memory>
#include <optional>
#include <string>

#include <texstream/pack.hpp>

#include "image/decoded.hpp"

namespace texstream::image::encode {

struct EncoderSettings {
  /// Never none.
  CookCompression compression = CookCompression::bc7;
  CookQuality quality = CookQuality::normal;
  Extent astc_block = {4, 4};
};

/// A picture to encode, in a plain format that holds no integers.
struct EncoderInput {
  const Decoded& picture;
  Content content = Content::color;
  bool srgb = false;
};

struct Encoded {
  Decoded texture;
  /// Of level 0, in dB.
  double psnr = 0;
};

/// Calls `body` with each number below `count`, on any threads and in any order. Gives the first error.
using ParallelFor =
    std::function<Result<void>(std::size_t count, const std::function<Result<void>(std::size_t)>& body)>;

/// Any number of threads may use one at once.
class TextureEncoder {
 public:
  virtual ~TextureEncoder() = default;

  /// Names the settings and the library version that shape its output. Output is reused only while this is the same.
  [[nodiscard]] virtual std::string cache_key() const = 0;

  /// Gives nothing if no format of this compression can hold the picture.
  virtual Result<std::optional<Encoded>> encode(const EncoderInput& input, const ParallelFor& parallel_for) = 0;

  /// Gives the PSNR that encode() gave when it made `encoded` from the same input. Reads only level 0 of both.
  virtual Result<std::optional<double>> measure(const EncoderInput& input, const Decoded& encoded) = 0;
};

/// Fails if the settings are wrong, or if this build lacks the encoder.
Result<std::unique_ptr<TextureEncoder>> make_texture_encoder(const EncoderSettings& settings);

}  // namespace texstream::image::encode
