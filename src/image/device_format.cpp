#include "image/device_format.hpp"

#include <vector>

#include "core/error.hpp"
#include "image/bptc_decode.hpp"
#include "image/convert.hpp"
#include "image/etc2.hpp"
#include "image/texel_codec.hpp"

namespace texstream::image {
namespace {

constexpr Swizzle red_view{Channel::r, Channel::zero, Channel::zero, Channel::one};

/// What a request makes of the stored texels.
struct Meaning {
  /// Never an sRGB format.
  const FormatInfo& format;
  /// What the shader should see.
  Swizzle view;
  bool srgb;
};

bool is_integer(const FormatInfo& format) { return format.numeric == Numeric::uint || format.numeric == Numeric::sint; }

Swizzle select_channels(const FormatInfo& format, Swizzle stored, Channels channels) {
  if (channels == Channels::all) return stored;
  const Swizzle view = resolve(format, stored);
  if (channels == Channels::red) return compose(view, red_view);
  return {Channel::one, Channel::one, Channel::one, is_stored(view.a) ? view.a : view.r};
}

Meaning interpret(const ImageInfo& info, const ImportTarget& target) {
  Format linear = as_linear(info.desc.format);
  Swizzle swizzle = info.desc.swizzle;
  const bool marked_srgb = linear != info.desc.format;
  if (linear == Format::a8_unorm) {
    linear = Format::r8_unorm;
    swizzle = compose(alpha_only, swizzle);
  }
  const FormatInfo& format = format_info(linear);
  const Swizzle view = select_channels(format, swizzle, target.options.channels);

  // Red and green without blue, as in BC5, are no colour in any space unless the file says so.
  const Swizzle stored_view = resolve(format, swizzle);
  const bool looks_like_color = format.numeric == Numeric::unorm && format.aspect == Aspect::color &&
                                is_stored(stored_view.r) && is_stored(stored_view.g) && is_stored(stored_view.b) &&
                                (format.compression == Compression::none || as_srgb(linear));
  const ColorSpace asked = target.options.color_space;
  if (asked == ColorSpace::srgb || asked == ColorSpace::linear) {
    return {format, view, asked == ColorSpace::srgb && is_stored(view.r)};
  }
  const bool is_stated = info.states_color_space && asked == ColorSpace::automatic;
  const bool srgb =
      target.content == Content::color && is_stored(view.r) && (marked_srgb || (!is_stated && looks_like_color));
  return {format, view, srgb};
}

/// The format that samples the stored bits as they are meant, if there is one.
std::optional<Format> same_bits(const Meaning& meaning, const ImportTarget& target) {
  const FormatInfo& format = meaning.format;
  if (format.compression != Compression::none) return meaning.srgb ? as_srgb(format.format) : format.format;
  // The shader's samplers are those of floats, and its table holds colour images.
  if (is_integer(format) || format.aspect != Aspect::color) return std::nullopt;
  if (target.options.channels != Channels::all && format.channels != 1) return std::nullopt;
  if (!meaning.srgb) return format.format;
  // The GPU applies the curve before the swizzle, so alpha must not come from a colour channel.
  return meaning.view.a <= Channel::b ? std::nullopt : as_srgb(format.format);
}

/// Plain formats that hold the texels with no loss, best first.
std::vector<Format> wider_formats(const Meaning& meaning, bool one_channel) {
  using enum Format;
  const FormatInfo& format = meaning.format;
  const bool is_narrow =
      format.block_bytes <= format.channels && format.format != a2r10g10b10_unorm && format.format != a2b10g10r10_unorm;
  const bool is_wide = format.block_bytes >= 4 * format.channels || format.aspect == Aspect::depth_stencil;
  const bool fits_half =
      is_narrow || (!is_wide && (format.numeric == Numeric::sfloat || format.numeric == Numeric::ufloat));

  std::vector<Format> formats;
  const auto offer = [&](Format one, Format four) {
    if (one_channel) formats.push_back(one);
    formats.push_back(four);
  };
  if (format.numeric == Numeric::unorm && is_narrow) {
    meaning.srgb ? offer(r8_srgb, rgba8_srgb) : offer(r8_unorm, rgba8_unorm);
  }
  if (format.numeric == Numeric::unorm && !is_wide) offer(r16_unorm, rgba16_unorm);
  if (format.numeric == Numeric::snorm) is_narrow ? offer(r8_snorm, rgba8_snorm) : offer(r16_snorm, rgba16_snorm);
  if (fits_half) offer(r16_float, rgba16_float);
  offer(r32_float, rgba32_float);
  return formats;
}

/// The stored channel, if the view shows no other.
std::optional<Channel> only_channel(Swizzle view) {
  std::optional<Channel> found;
  for (const Channel channel : channels_of(view)) {
    if (!is_stored(channel)) continue;
    if (found && channel != found) return std::nullopt;
    found = channel;
  }
  return found;
}

Opened widen(std::unique_ptr<ImageReader> inner, ImageInfo info, const std::string& name, const Meaning& meaning,
             const ImportTarget& target) {
  const FormatInfo& format = meaning.format;
  if (is_integer(format) && format.block_bytes == 4 * format.channels) {
    return fail(ErrorCode::unsupported, "its format, ", format.format, ", holds integers that the floats of a sampler ",
                "cannot; save it as floats, or upload it to an image of your own with the Uploader");
  }
  const Swizzle view = resolve(format, meaning.view);
  const std::optional<Channel> only = meaning.srgb && is_stored(view.a) ? std::nullopt : only_channel(view);
  const std::vector<Format> candidates = wider_formats(meaning, only.has_value());
  const auto chosen = std::ranges::find_if(candidates, std::cref(target.can_sample));
  if (chosen == candidates.end()) {
    return fail(ErrorCode::unsupported, "the device samples neither ", format.format, " nor any format that holds it");
  }
  const FormatInfo& wider = format_info(*chosen);
  Conversion conversion{format.format, wider.format, view, meaning.srgb && wider.numeric != Numeric::srgb};
  info.desc.format = wider.format;
  info.desc.swizzle = {};
  if (wider.channels == 1) {
    conversion.pick.r = *only;
    info.desc.swizzle = compose({Channel::r, Channel::r, Channel::r, Channel::r}, view);
  }
  if (format.aspect == Aspect::depth_stencil) info.warnings.push_back(concat(name, ": its stencil is left out"));
  return converting_reader(std::move(inner), name, std::move(info), texel_converter(conversion));
}

Error lacks_compression(const FormatInfo& format, Shape shape) {
  const bool is_astc = format.compression == Compression::astc;
  return fail(ErrorCode::unsupported, "it is compressed with ", is_astc ? "ASTC" : "PVRTC", " (", format.format,
              "), which this device cannot sample as ", shape, "; ",
              is_astc ? "configure texstream with -DTEXSTREAM_ASTC=ON to decode it on the CPU"
                      : "encode the file again in another format, or register a Decoder for it");
}

struct CpuDecoder {
  LevelConverter convert;
  Format format;
};

std::optional<CpuDecoder> cpu_decoder(Format stored) {
  const FormatInfo& format = format_info(stored);
  if (format.compression == Compression::etc2) return CpuDecoder{etc2::converter(stored), etc2::decoded_format(stored)};
  Format decoded = format.numeric == Numeric::srgb ? Format::rgba8_srgb : Format::rgba8_unorm;
  if (format.numeric == Numeric::snorm) decoded = Format::rgba8_snorm;
  if (format.numeric == Numeric::sfloat || format.numeric == Numeric::ufloat) decoded = Format::rgba16_float;
  if constexpr (TEXSTREAM_ASTC) {
    if (format.compression == Compression::astc) return CpuDecoder{astc_converter(stored), decoded};
  }
  if (format.compression != Compression::bc) return std::nullopt;
  LevelConverter convert = bptc_converter(stored);
  return CpuDecoder{convert ? std::move(convert) : bc_converter(stored), decoded};
}

/// Has `reader`, which `info` describes, deliver the best format that the device samples in the colour space that
/// `target` asks for. Updates `info` to match.
void transcode_for_device(ImageReader& reader, ImageInfo& info, const ImportTarget& target) {
  const Meaning meaning = interpret(info, target);
  const auto in_color_space = [&](Format format) { return meaning.srgb ? as_srgb(format) : as_linear(format); };
  const auto is_sampled = [&](Format format) {
    const std::optional<Format> needed = in_color_space(format);
    return needed && target.can_sample(*needed);
  };
  reader.transcode(is_sampled, meaning.view);
  adopt_transcoding(info, reader.info());
  info.desc.format = in_color_space(info.desc.format).value_or(info.desc.format);
  info.states_color_space = true;
}

}  // namespace

Opened in_device_format(std::unique_ptr<ImageReader> inner, ImageInfo info, const std::string& name,
                        const ImportTarget& target, bool for_mips) {
  if (info.can_transcode) transcode_for_device(*inner, info, target);
  const Meaning meaning = interpret(info, target);
  const FormatInfo& format = meaning.format;
  const std::optional<Format> direct = same_bits(meaning, target);
  if (direct && target.can_sample(*direct) && (!for_mips || is_plain(format))) {
    info.desc.format = *direct;
    info.desc.swizzle = meaning.view;
    info.states_color_space = true;
    return relabel(std::move(inner), name, std::move(info));
  }
  if (format.compression == Compression::none) {
    info.states_color_space = true;
    return widen(std::move(inner), std::move(info), name, meaning, target);
  }
  std::optional<CpuDecoder> decoder = cpu_decoder(info.desc.format);
  if (!decoder) return lacks_compression(format_info(info.desc.format), target.shape);
  // A device that had the format could not take it for sRGB, so neither must the decoded texels be.
  if (!as_srgb(format.format)) info.states_color_space = true;
  info.desc.format = decoder->format;
  info.desc.swizzle = resolve(format, info.desc.swizzle);
  auto decoded = converting_reader(std::move(inner), name, std::move(info), std::move(decoder->convert));
  ImageInfo decoded_info = decoded->info();
  return in_device_format(std::move(decoded), std::move(decoded_info), name, target, for_mips);
}

}  // namespace texstream::image
