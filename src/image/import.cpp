#include "image/import.hpp"

#include "core/error.hpp"
#include "image/device_format.hpp"
#include "image/flip.hpp"
#include "image/mips.hpp"
#include "image/signed_normals.hpp"

namespace texstream::image {
namespace {

Result<void> check_color_space(const FormatInfo& format, const ImportTarget& target) {
  const ColorSpace asked = target.options.color_space;
  if (asked > ColorSpace::linear) return fail(ErrorCode::invalid_argument, "the colour space asked for does not exist");
  if (asked != ColorSpace::srgb) return {};
  if (target.content == Content::normal_map) {
    return fail(ErrorCode::invalid_argument, "ColorSpace::srgb was asked for, but a normal map is always linear");
  }
  const bool is_number =
      format.numeric == Numeric::snorm || format.numeric == Numeric::uint || format.numeric == Numeric::sint;
  if (is_number || format.aspect != Aspect::color) {
    return fail(ErrorCode::unsupported, "ColorSpace::srgb was asked for, but its format, ", format.format,
                ", holds no colours");
  }
  return {};
}

Result<void> check_claims(const ImageInfo& info, const ImportTarget& target) {
  if (info.refusal) return *info.refusal;
  if (info.desc.format == Format::undefined) return fail(ErrorCode::damaged, "its reader gives it no format");
  TS_TRY(check_alpha_cutoff(target.options.alpha_cutoff));
  TS_TRY(check_color_space(format_info(info.desc.format), target));
  return check_header(info.desc, target.limits);
}

// Any shape will do that has the same texels in the same order.
Result<TextureDesc> view_as(const TextureDesc& stored, const ImportTarget& target) {
  TextureDesc desc = stored;
  desc.shape = target.shape;
  desc.layers = layer_count(stored) / (is_cube(target.shape) ? 6 : 1);
  if (!validate(desc) || layer_count(desc) != layer_count(stored)) {
    return fail(ErrorCode::unsupported, "it is a ", stored.shape, " texture of ", stored.extent,
                is_array(stored.shape) ? concat(" with ", stored.layers, " layers") : "",
                ", which cannot be sampled as ", target.shape);
  }
  if (layer_count(desc) > target.max_layers && layer_count(desc) > 1) {
    return fail(ErrorCode::limit_exceeded, "it has ", layer_count(desc), " layers, but the device takes only ",
                target.max_layers);
  }
  return desc;
}

std::uint32_t first_fitting_level(Extent extent, std::uint32_t max_side) {
  const std::uint32_t longest = std::max({extent.width, extent.height, extent.depth});
  std::uint32_t level = 0;
  while (longest >> level > std::max(max_side, 1U)) ++level;
  return level;
}

/// Adds a warning if mips are wanted and cannot be made.
bool needs_mips(ImageInfo& info, const std::string& name, const ImportTarget& target) {
  const TextureDesc& desc = info.desc;
  if (target.options.mips == Mips::stored || desc.levels > 1 || full_level_count(desc.extent) == 1) return false;
  const bool wanted = info.wants_mips || target.options.mips == Mips::generate;
  if (format_info(desc.format).compression == Compression::none && !info.can_transcode) {
    return wanted || first_fitting_level(desc.extent, target.max_side) > 0;
  }
  if (wanted) {
    const std::string format = info.can_transcode ? "Basis Universal" : concat(desc.format);
    info.warnings.push_back(concat(name, ": mips cannot be generated for ", format, ", so it has one level"));
  }
  return false;
}

Opened from_first_fitting_level(std::unique_ptr<ImageReader> reader, const std::string& name, std::uint32_t max_side) {
  const TextureDesc& desc = reader->info().desc;
  const std::uint32_t first = first_fitting_level(desc.extent, max_side);
  if (first == 0) return reader;
  const std::string fault = concat("its size of ", desc.extent, " is over the device's limit of ", max_side);
  if (first >= desc.levels) return fail(ErrorCode::limit_exceeded, fault, ", and it has no level small enough");
  ImageInfo info = reader->info();
  info.desc = from_level(desc, first);
  info.warnings.push_back(concat(name, ": ", fault, ", so it starts at level ", first, ", ", info.desc.extent));
  return relabel(std::move(reader), name, std::move(info), first);
}

/// As in_device_format(), and upside down. Formats whose blocks cannot be flipped count as formats that the device
/// lacks, so they are decoded.
Opened flipped_in_device_format(std::unique_ptr<ImageReader> stored, ImageInfo info, const std::string& name,
                                const ImportTarget& target, bool for_mips) {
  std::optional<Format> passed_over;
  ImportTarget flippable = target;
  flippable.can_sample = [&, desc = info.desc](Format format) mutable {
    if (!target.can_sample(format)) return false;
    desc.format = format;
    if (!can_flip(desc) && !passed_over) passed_over = format;
    return can_flip(desc);
  };
  const Extent extent = info.desc.extent;
  const bool transcodes = info.can_transcode;
  Opened reader = in_device_format(std::move(stored), std::move(info), name, flippable, for_mips);
  const std::string obstacle =
      passed_over ? concat("the blocks of ", *passed_over, " at ", extent, " cannot be flipped vertically") : "";
  constexpr std::string_view way_out = "; flip it before it is compressed, or flip the texture coordinates";
  if (!reader && passed_over) return fail(ErrorCode::unsupported, obstacle, ", nor decoded in this build", way_out);
  if (!reader) return reader;

  ImageInfo fitted = (*reader)->info();
  if (passed_over && (transcodes || format_info(fitted.desc.format).compression == Compression::none)) {
    fitted.warnings.push_back(concat(name, ": ", obstacle, ", so it is ", transcodes ? "transcoded" : "decoded", " to ",
                                     fitted.desc.format, way_out));
  }
  return flipped(relabel(*std::move(reader), name, std::move(fitted)), name);
}

MipOptions mip_options(Format format, const ImportTarget& target) {
  // Colour whose alpha is no opacity is filtered as data is: each channel by itself.
  const bool is_unweighted = target.content == Content::color && !target.options.alpha_is_opacity;
  return {.content = is_unweighted ? Content::data : target.content,
          .srgb = format_info(format).numeric == Numeric::srgb,
          .alpha_cutoff = target.options.alpha_cutoff};
}

Opened build_reader(std::unique_ptr<ImageReader> stored, const std::string& name, const ImportTarget& target) {
  if (!stored) return fail(ErrorCode::invalid_argument, "its source returned no reader");
  TS_TRY(check_claims(stored->info(), target));
  if (target.content == Content::normal_map && target.options.unsigned_normals) {
    stored = with_unsigned_normals(std::move(stored), name);
  }
  ImageInfo info = stored->info();
  TS_ASSIGN(info.desc, view_as(info.desc, target));
  const bool generate = needs_mips(info, name, target);
  info.wants_mips = false;

  const bool flips = target.options.flip_vertically && (info.desc.extent.height > 1 || is_cube(info.desc.shape));
  const auto fit = flips ? flipped_in_device_format : in_device_format;
  TS_ASSIGN(auto reader, fit(std::move(stored), std::move(info), name, target, generate));
  if (generate) {
    const MipOptions options = mip_options(reader->info().desc.format, target);
    reader = with_mips(std::move(reader), name, options);
  }
  TS_TRY(check_header(reader->info().desc, {UINT32_MAX, UINT32_MAX, target.limits.max_decoded_bytes}));
  return from_first_fitting_level(std::move(reader), name, target.max_side);
}

}  // namespace

Result<std::unique_ptr<ImageReader>> import(std::unique_ptr<ImageReader> stored, std::string_view name,
                                            const ImportTarget& target) {
  Opened opened = without_throwing([&] { return build_reader(std::move(stored), std::string(name), target); });
  if (!opened) return naming(name, std::move(opened).error());
  return opened;
}

}  // namespace texstream::image
