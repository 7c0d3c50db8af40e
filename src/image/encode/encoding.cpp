#include "image/encode/encoding.hpp"

#include "core/error.hpp"
#include "image/convert.hpp"
#include "image/texel_codec.hpp"

namespace texstream::image::encode {
namespace {

/// What the choice of a format needs to know about the texels.
struct TexelSurvey {
  /// `one` is the value that stands for 1.
  template <class Value>
  void add(std::span<const std::array<Value, 4>> texels, Value one) {
    for (const auto& [red, green, blue, alpha] : texels) {
      is_grey = is_grey && red == green && red == blue;
      is_opaque = is_opaque && alpha == one;
      has_blue = has_blue || blue > one / 5;
      backward_normals += blue < one / 5 * 2 ? 1 : 0;
      if constexpr (std::is_floating_point_v<Value>) {
        least = std::min({least, red, green, blue});
        most = std::max({most, red, green, blue});
        alpha_fits = alpha_fits && alpha >= 0 && alpha <= 1;
      }
    }
    count += texels.size();
  }

  /// Whether a shader can rebuild z from x and y. It cannot if normals also point away, as they do in object space.
  [[nodiscard]] bool z_follows_from_xy() const { return !has_blue || backward_normals <= count / 50; }

  bool is_grey = true;
  bool is_opaque = true;
  /// False for a normal map that stores only x and y.
  bool has_blue = false;
  /// The texels whose z, read as a normal, is below -0.2.
  std::size_t backward_normals = 0;
  std::size_t count = 0;
  /// The range of red, green and blue, if they are floats.
  float least = 0;
  float most = 0;
  /// Whether alpha stays within 0 to 1.
  bool alpha_fits = true;
};

/// Reads level 0 as a shader would, in `format`, whose channels are of the type Value.
template <class Value>
Result<TexelSurvey> survey_as(const Decoded& picture, Format format, Value one) {
  const TextureDesc& desc = picture.info.desc;
  const LevelConverter convert = texel_converter({desc.format, format, desc.swizzle});
  const std::size_t texel_bytes = format_info(desc.format).block_bytes;
  TexelSurvey survey;
  std::array<std::array<Value, 4>, 1024> batch{};
  for (Bytes rest = picture.levels[0]; !rest.empty();) {
    const auto texels = std::span(batch).first(std::min(batch.size(), rest.size() / texel_bytes));
    const Bytes stored = rest.first(texels.size() * texel_bytes);
    TS_TRY(convert({static_cast<std::uint32_t>(texels.size())}, stored, std::as_writable_bytes(texels)));
    survey.add<Value>(texels, one);
    rest = rest.subspan(stored.size());
  }
  return survey;
}

constexpr Swizzle normal_xy{Channel::r, Channel::g, Channel::one, Channel::one};

/// Stores red and `second`. A shader reads them through `view`, in which they are called red and green.
Encoding two_channel_encoding(Channel second, Swizzle view, std::optional<Format> astc) {
  if (!astc) return {Format::bc5_unorm, {Channel::r, second, Channel::zero, Channel::one}, view, 0b0011};
  // ASTC is most precise for two channels when they are its luminance and its alpha.
  const Swizzle from_luminance_alpha{Channel::r, Channel::a, Channel::zero, Channel::one};
  return {*astc, {Channel::r, Channel::r, Channel::r, second}, compose(from_luminance_alpha, view), 0b1001};
}

Encoding ldr_encoding(const TexelSurvey& survey, const EncoderInput& input, const EncoderSettings& settings) {
  const bool is_bc = settings.compression == CookCompression::bc;
  const std::optional<Format> astc =
      settings.compression == CookCompression::astc ? astc_format(settings.astc_block, Numeric::unorm) : std::nullopt;
  // BC4 and BC5 have no sRGB variant, so they cannot hold colour.
  if (input.content != Content::color && survey.is_grey) {
    if (survey.is_opaque) return {astc.value_or(Format::bc4_unorm), {}, grey, 0b0001};
    return two_channel_encoding(Channel::a, grey_alpha, astc);
  }
  if (input.content == Content::normal_map && survey.is_opaque && (is_bc || survey.z_follows_from_xy())) {
    return two_channel_encoding(Channel::g, normal_xy, astc);
  }
  Format format = astc.value_or(Format::bc7_unorm);
  if (is_bc) format = survey.is_opaque ? Format::bc1_rgb_unorm : Format::bc3_unorm;
  if (input.srgb) format = as_srgb(format).value_or(format);
  return {.format = format, .used_channels = survey.is_opaque ? 0b0111U : 0b1111U};
}

std::optional<Encoding> float_encoding(const TexelSurvey& survey, const EncoderInput& input,
                                       const EncoderSettings& settings) {
  // Filtering leaves values just outside their range, in light and in normals. In data, any value may be meant.
  const float margin = input.content == Content::data ? 0 : 0.01F;
  const bool is_signed = survey.least < -margin;
  if (input.content == Content::normal_map && !is_signed && survey.most <= 1 + margin) {
    return ldr_encoding(survey, input, settings);
  }
  constexpr float largest_half = 65504;
  if (input.content == Content::data && std::max(survey.most, -survey.least) > largest_half) return std::nullopt;
  if (settings.compression == CookCompression::bc7) {
    if (!survey.is_opaque) return std::nullopt;
    return Encoding{.format = is_signed ? Format::bc6h_float : Format::bc6h_ufloat, .used_channels = 0b0111};
  }
  const std::optional<Format> astc = astc_format(settings.astc_block, Numeric::sfloat);
  if (is_signed || !survey.alpha_fits || !astc) return std::nullopt;
  return Encoding{.format = *astc, .used_channels = survey.is_opaque ? 0b0111U : 0b1111U};
}

}  // namespace

std::optional<Format> astc_format(Extent block, Numeric numeric) {
  for (const FormatInfo& format : all_formats()) {
    const bool fits = Extent{format.block_width, format.block_height} == block && format.numeric == numeric;
    if (format.compression == Compression::astc && fits) return format.format;
  }
  return std::nullopt;
}

Result<std::optional<Encoding>> choose_encoding(const EncoderInput& input, const EncoderSettings& settings) {
  const Numeric numeric = format_info(input.picture.info.desc.format).numeric;
  if (numeric == Numeric::unorm || numeric == Numeric::srgb) {
    TS_ASSIGN(const TexelSurvey survey, survey_as<std::uint8_t>(input.picture, Format::rgba8_unorm, 255));
    return std::optional(ldr_encoding(survey, input, settings));
  }
  if (numeric != Numeric::sfloat || settings.compression == CookCompression::bc) return std::optional<Encoding>();
  TS_ASSIGN(const TexelSurvey survey, survey_as<float>(input.picture, Format::rgba32_float, 1));
  return float_encoding(survey, input, settings);
}

}  // namespace texstream::image::encode
