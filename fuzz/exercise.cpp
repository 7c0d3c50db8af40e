#include "exercise.hpp"

#include <cstdio>
#include <cstdlib>
#include <utility>
#include <vector>

#include "image/bytes.hpp"
#include "image/import.hpp"
#include "support/metered_scratch.hpp"

namespace texstream::fuzz {
namespace {

void require(bool holds, const char* promise) {
  if (holds) return;
  std::fprintf(stderr, "broken promise: %s\n", promise);
  std::abort();
}

// Each level has its own allocation, so that the sanitizer sees a write past its end.
void read_levels(ImageReader& reader, std::uint32_t first_level) {
  const ImageInfo& info = reader.info();
  if (info.refusal) return;
  require(validate(info.desc).has_value(), "the description is valid");
  require(chain_bytes(info.desc) <= limits.max_decoded_bytes, "the texels are within the limit");
  std::vector<image::Buffer> levels(info.desc.levels);
  std::vector<LevelPart> parts;
  for (std::uint32_t level = first_level % info.desc.levels; level < info.desc.levels; ++level) {
    levels[level].resize(level_bytes(info.desc, level));
    parts.push_back({.level = level, .out = levels[level]});
  }
  test::MeteredScratch scratch;
  const Result<void> result = reader.read(parts, scratch);
  require(result || result.error().code != ErrorCode::invalid_argument, "a reader takes the parts that it describes");
  require(scratch.peak() <= info.scratch_bytes, "scratch memory is declared");
}

image::ImportTarget target_from(std::size_t choice, Shape shape) {
  const auto take = [&](std::size_t count) {
    return static_cast<std::uint8_t>(std::exchange(choice, choice / count) % count);
  };
  image::ImportTarget target{
      .content = Content{take(3)}, .shape = shape, .limits = limits, .max_side = 4U << take(8), .max_layers = 96};
  target.options = {Mips{take(3)}, Channels{take(3)}, take(2) == 0 ? std::optional(0.5F) : std::nullopt};
  target.options.flip_vertically = take(4) == 0;
  target.options.color_space = take(2) == 0 ? ColorSpace::automatic : ColorSpace{take(4)};
  target.options.alpha_is_opacity = take(2) == 0;
  target.options.unsigned_normals = take(2) == 0;
  // A device with some of the compressed formats leads Basis Universal to each of its targets.
  target.can_sample = [has_all = take(2) == 0, some = take(8)](Format format) {
    using enum Format;
    const std::size_t draw = (static_cast<std::size_t>(as_linear(format)) * 0x9E3779B1U >> 4U * some) % 4;
    if (some != 0 && format_info(format).compression != Compression::none) return draw == 0;
    return has_all || format == rgba8_unorm || format == rgba8_srgb || format == rgba16_float || format == rgba32_float;
  };
  return target;
}

}  // namespace

std::string_view target_of(std::span<const std::byte> file) {
  const std::string_view text = image::as_text(file);
  // Basis Universal has a vkFormat of 0.
  if (text.starts_with("\xABKTX 20"))
    return file.size() >= 16 && image::load<std::uint32_t>(file, 12) == 0 ? "basis" : "ktx2";
  if (text.starts_with("sB")) return "basis";
  if (text.starts_with("\xABKTX 11")) return "ktx1";
  if (text.starts_with("DDS ")) return "dds";
  if (text.starts_with("TPAK")) return "pack";
  if (text.starts_with("II") || text.starts_with("MM")) return "tiff";
  if (text.starts_with("8BPS")) return "psd";
  if (text.starts_with("GIF8")) return "gif";
  if (text.starts_with("\x13\xAB\xA1\x5C")) return "astc";
  if (text.starts_with("\x76\x2F\x31\x01")) return "exr";
  return text.starts_with("glTF") || text.starts_with('{') ? "gltf" : "picture";
}

void exercise(Result<std::unique_ptr<ImageReader>> stored, std::span<const std::byte> input) {
  if (!stored) return;
  read_levels(**stored, 0);

  const std::size_t choice = std::hash<std::string_view>()(image::as_text(input));
  const image::ImportTarget target = target_from(choice / 4, (*stored)->info().desc.shape);
  const Result<std::unique_ptr<ImageReader>> imported = image::import(*std::move(stored), "input", target);
  if (!imported) return;
  const TextureDesc& desc = (*imported)->info().desc;
  require(target.can_sample(desc.format) && desc.extent.width <= target.max_side, "the device can hold the texture");
  read_levels(**imported, choice % 4 == 0 ? 1 : 0);
}

}  // namespace texstream::fuzz
