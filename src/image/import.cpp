#include "image/import.hpp"

#include "core/error.hpp"
#include "image/device_format.hpp"
#include "image/mips.hpp"

namespace texstream::image {
namespace {

Result<void> check_claims(const ImageInfo& info, const ImportTarget& target) {
  if (info.refusal) return *info.refusal;
  if (info.desc.format == Format::undefined) return fail(ErrorCode::damaged, "its reader gives it no format");
  TS_TRY(check_alpha_cutoff(target.options.alpha_cutoff));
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
  if (format_info(desc.format).compression == Compression::none) {
    return wanted || first_fitting_level(desc.extent, target.max_side) > 0;
  }
  if (wanted) {
    info.warnings.push_back(concat(name, ": mips cannot be generated for ", desc.format, ", so it has one level"));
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

Opened build_reader(std::unique_ptr<ImageReader> stored, const std::string& name, const ImportTarget& target) {
  if (!stored) return fail(ErrorCode::invalid_argument, "its source returned no reader");
  ImageInfo info = stored->info();
  TS_TRY(check_claims(info, target));
  TS_ASSIGN(info.desc, view_as(info.desc, target));
  const bool generate = needs_mips(info, name, target);
  info.wants_mips = false;

  TS_ASSIGN(auto reader, in_device_format(std::move(stored), std::move(info), name, target, generate));
  if (generate) {
    const bool srgb = format_info(reader->info().desc.format).numeric == Numeric::srgb;
    reader = with_mips(std::move(reader), name, {target.content, srgb, target.options.alpha_cutoff});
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
