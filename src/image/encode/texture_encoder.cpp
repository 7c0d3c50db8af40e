// A picture is encoded in bands of whole rows of blocks, so that every core can work on it. The bands depend on the
// picture's size alone, and so do not change its bytes.
#include "image/encode/texture_encoder.hpp"

#include <map>
#include <mutex>

#include "core/error.hpp"
#include "image/encode/astcenc_version.hpp"
#include "image/encode/level_encoders.hpp"
#include "image/encode/psnr.hpp"
#include "image/texel_codec.hpp"

namespace texstream::image::encode {
namespace {

/// Rows of one layer, face or slice.
struct Band {
  std::uint32_t level = 0;
  Extent extent;
  /// Where it begins in its level, in the picture and in the encoded texture.
  std::size_t texel_offset = 0;
  std::size_t block_offset = 0;
};

std::vector<Band> cut_into_bands(const TextureDesc& picture, std::uint32_t levels, Format encoded) {
  // A band takes a fraction of a second at the best quality, which keeps progress and cancelling prompt.
  constexpr std::uint32_t band_texels = 16384;
  const std::uint32_t block_height = format_info(encoded).block_height;
  std::vector<Band> bands;
  for (std::uint32_t level = 0; level < levels; ++level) {
    const Extent region = level_region(picture, level).extent;
    const std::uint32_t rows = block_height * std::max(band_texels / block_height / region.width, 1U);
    Band band{.level = level};
    for (std::uint32_t slice = 0; slice < region.depth; ++slice) {
      for (std::uint32_t top = 0; top < region.height; top += rows) {
        band.extent = {region.width, std::min(rows, region.height - top)};
        bands.push_back(band);
        band.texel_offset += packed_bytes(picture.format, band.extent);
        band.block_offset += packed_bytes(encoded, band.extent);
      }
    }
  }
  return bands;
}

/// The band as the encoder takes it.
Result<Buffer> texels_of(const Band& band, const Decoded& picture, const Encoding& encoding) {
  const TextureDesc& desc = picture.info.desc;
  const Bytes stored =
      Bytes(picture.levels[band.level]).subspan(band.texel_offset, packed_bytes(desc.format, band.extent));
  Buffer texels(packed_bytes(encoding.texel_format(), band.extent));
  const Conversion conversion{desc.format, encoding.texel_format(), compose(desc.swizzle, encoding.pick)};
  TS_TRY(texel_converter(conversion)(band.extent, stored, texels));
  return texels;
}

struct Codec {
  LevelConverter encode;
  LevelConverter decode;
};

/// Keeps codecs from one band to the next, since those of astcenc take longer to set up than a band takes to encode.
class CodecPool {
 public:
  explicit CodecPool(const EncoderSettings& settings) : settings_(settings) {}

  /// Calls `work` with a codec that no other thread is using.
  Result<void> with_codec(const Encoding& encoding, const std::function<Result<void>(const Codec&)>& work) {
    const Key key{encoding.format, encoding.used_channels.count()};
    std::unique_lock lock(mutex_);
    auto idle = idle_.extract(key);
    lock.unlock();
    Codec codec = idle ? std::move(idle.mapped()) : Codec{level_encoder(encoding, settings_), level_decoder(encoding)};
    TS_TRY(work(codec));
    lock.lock();
    idle_.emplace(key, std::move(codec));
    return {};
  }

 private:
  using Key = std::pair<Format, std::size_t>;

  EncoderSettings settings_;
  std::mutex mutex_;
  std::multimap<Key, Codec> idle_;
};

class BandEncoder final : public TextureEncoder {
 public:
  explicit BandEncoder(const EncoderSettings& settings) : settings_(settings), codecs_(settings) {}

  [[nodiscard]] std::string cache_key() const override {
    if (settings_.compression == CookCompression::bc) return "bc";
    const auto quality = static_cast<int>(settings_.quality);
    if constexpr (TEXSTREAM_ASTC) {
      if (settings_.compression == CookCompression::astc)
        return concat("astcenc ", astcenc_version(), " ", settings_.astc_block, " ", quality);
    }
    return concat("bc7 ", quality);
  }

  Result<std::optional<Encoded>> encode(const EncoderInput& input, const ParallelFor& parallel_for) override {
    TS_ASSIGN(const std::optional<Encoding> chosen, choose_encoding(input, settings_));
    if (!chosen) return std::optional<Encoded>();
    const Encoding& encoding = *chosen;
    Decoded texture{input.picture.info, {}};
    TextureDesc& desc = texture.info.desc;
    desc.format = encoding.format;
    desc.swizzle = encoding.swizzle;
    for (std::uint32_t level = 0; level < desc.levels; ++level) texture.levels.emplace_back(level_bytes(desc, level));

    const std::vector<Band> bands = cut_into_bands(input.picture.info.desc, desc.levels, desc.format);
    std::vector<SquaredError> errors(bands.size());
    TS_TRY(parallel_for(bands.size(), [&](std::size_t index) -> Result<void> {
      const Band& band = bands[index];
      TS_ASSIGN(const Buffer texels, texels_of(band, input.picture, encoding));
      const MutableBytes blocks =
          MutableBytes(texture.levels[band.level]).subspan(band.block_offset, packed_bytes(desc.format, band.extent));
      TS_TRY(
          codecs_.with_codec(encoding, [&](const Codec& codec) { return codec.encode(band.extent, texels, blocks); }));
      if (band.level != 0) return {};
      TS_ASSIGN(errors[index], error_of(band, encoding, texels, texture));
      return {};
    }));
    return std::optional(Encoded{std::move(texture), psnr_of(errors)});
  }

  Result<std::optional<double>> measure(const EncoderInput& input, const Decoded& encoded) override {
    TS_ASSIGN(const std::optional<Encoding> encoding, choose_encoding(input, settings_));
    if (!encoding) return std::optional<double>();
    const TextureDesc& desc = input.picture.info.desc;
    if (as_linear(encoded.info.desc.format) != as_linear(encoding->format) ||
        level_region(encoded.info.desc, 0) != level_region(desc, 0)) {
      return fail(ErrorCode::damaged, "the previous output holds another texture in its place; remove that output");
    }
    std::vector<SquaredError> errors;
    for (const Band& band : cut_into_bands(desc, 1, encoding->format)) {
      TS_ASSIGN(const Buffer texels, texels_of(band, input.picture, *encoding));
      TS_ASSIGN(errors.emplace_back(), error_of(band, *encoding, texels, encoded));
    }
    return std::optional(psnr_of(errors));
  }

 private:
  Result<SquaredError> error_of(const Band& band, const Encoding& encoding, Bytes texels, const Decoded& encoded) {
    const Bytes blocks =
        Bytes(encoded.levels[band.level]).subspan(band.block_offset, packed_bytes(encoding.format, band.extent));
    Buffer decoded(texels.size());
    TS_TRY(
        codecs_.with_codec(encoding, [&](const Codec& codec) { return codec.decode(band.extent, blocks, decoded); }));
    return squared_error(encoding, texels, decoded);
  }

  EncoderSettings settings_;
  CodecPool codecs_;
};

}  // namespace

Result<std::unique_ptr<TextureEncoder>> make_texture_encoder(const EncoderSettings& settings) {
  if (settings.compression > CookCompression::astc || settings.quality > CookQuality::best) {
    return fail(ErrorCode::invalid_argument, "the compression or the quality asked for does not exist");
  }
  if (settings.compression == CookCompression::astc) {
    if (!astc_format(settings.astc_block, Numeric::unorm)) {
      return fail(ErrorCode::invalid_argument, "ASTC has no blocks of ", settings.astc_block,
                  "; its sizes are 4x4, 5x4, 5x5, 6x5, 6x6, 8x5, 8x6, 8x8, 10x5, 10x6, 10x8, 10x10, 12x10 and 12x12");
    }
    if constexpr (!TEXSTREAM_ASTC) {
      return fail(ErrorCode::unsupported,
                  "this build cannot encode ASTC; configure texstream with -DTEXSTREAM_ASTC=ON");
    }
  }
  return std::make_unique<BandEncoder>(settings);
}

}  // namespace texstream::image::encode
