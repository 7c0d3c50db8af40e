// texstream readback: streams a texture and writes what a shader fetches from it.
#include <algorithm>

#include "commands.hpp"
#include "render/renderer.hpp"
#include "scene/meshes.hpp"
#include "support/catalog.hpp"
#include "support/console.hpp"
#include "support/failure.hpp"

namespace texstream::tool {
namespace {

// Large levels are fetched in tiles, since a render target may not be as large as a texture.
constexpr std::uint32_t tile_side = 2048;

void check_range(const std::string& name, std::string_view axis, std::uint32_t chosen, std::uint32_t count) {
  if (chosen < count) return;
  throw Failure(name, ": there is no ", axis, " ", chosen, "; it has ",
                count == 1 ? join("only ", axis, " 0") : join(axis, "s 0 to ", count - 1));
}

/// The part of the texture that the options name, with the levels that loading would generate.
Region chosen_region(const std::string& name, const ImageInfo& info, const ReadbackOptions& options) {
  TextureDesc desc = info.desc;
  if (info.wants_mips && format_info(desc.format).compression == Compression::none) {
    desc.levels = full_level_count(desc.extent);
  }
  const std::uint32_t faces = is_cube(desc.shape) ? 6 : 1;
  check_range(name, "level", options.level, desc.levels);
  check_range(name, "layer", options.layer, desc.layers);
  check_range(name, "face", options.face, faces);
  const Extent extent = level_extent(desc, options.level);
  check_range(desc.extent.depth > 1 ? join(name, ", level ", options.level) : name, "slice", options.slice,
              extent.depth);
  return {options.level, {.z = options.layer * faces + options.face + options.slice}, {extent.width, extent.height}};
}

/// The GPU's number for a level of the file. They differ when the first levels are over the device's size limit.
std::uint32_t gpu_level(const std::string& name, std::uint32_t level, const TextureDesc& file, const TextureDesc& gpu) {
  const std::uint32_t left_out = full_level_count(file.extent) - full_level_count(gpu.extent);
  if (level >= left_out) return level - left_out;
  throw Failure(name, ": level ", level, " is too large for this device; the first that fits is --level ", left_out);
}

/// A shader reads an integer as its value, which would clamp to 0 or 1.
glm::vec4 channel_scales(const TextureDesc& desc) {
  const FormatInfo& format = format_info(desc.format);
  const bool is_integer = format.numeric == Numeric::uint || format.numeric == Numeric::sint;
  const auto scale = [&](Channel channel) {
    return is_integer && static_cast<std::uint32_t>(channel) < format.channels ? 1.0F / 255 : 1.0F;
  };
  return {scale(desc.swizzle.r), scale(desc.swizzle.g), scale(desc.swizzle.b), scale(desc.swizzle.a)};
}

void paste(const Picture& tile, std::uint32_t left, std::uint32_t top, Picture& picture) {
  const std::uint32_t width = std::min(tile.size.width, picture.size.width - left);
  for (std::size_t y = 0; y < std::min(tile.size.height, picture.size.height - top); ++y) {
    std::copy_n(&tile.pixels[y * tile.size.width], width, &picture.pixels[(top + y) * picture.size.width + left]);
  }
}

Picture fetch(Renderer& renderer, Streamer& streamer, ShaderIndex index, const TextureDesc& desc,
              const Region& region) {
  Geometry geometry;
  const Program program = for_shape(flat_shape(desc), Program::fetch_2d, Program::fetch_array, Program::fetch_3d);
  const Draw draw{.pipeline = {.program = program, .two_sided = true},
                  .indices = add_mesh(geometry, quad_mesh()).indices,
                  .textures = {index}};
  renderer.set_geometry(geometry);
  // The quad is one unit wide, and the screen two.
  const Instance screen{
      .transform = glm::mat3x4(2.0F), .parameters = channel_scales(desc), .index = static_cast<std::uint32_t>(index)};

  Picture picture(region.extent);
  for (std::uint32_t top = 0; top < picture.size.height; top += tile_side) {
    for (std::uint32_t left = 0; left < picture.size.width; left += tile_side) {
      Frame frame = streamer.begin_frame(renderer.begin());
      renderer.draw(frame, {.constants = {.fetch_origin = {left, top, region.offset.z, region.level}},
                            .instances = {screen},
                            .draws = {draw}});
      renderer.submit(streamer.end_frame(std::move(frame)));
      paste(renderer.read(), left, top, picture);
    }
  }
  return picture;
}

}  // namespace

Exit readback(const ReadbackOptions& options) {
  const Entry entry = find_entry(options.file, options.name);
  const ImageInfo info = must(entry.open())->info();
  if (info.refusal) throw Failure(info.refusal->message);
  Region region = chosen_region(entry.name(), info, options);
  check_distinct(options.output, options.file);
  check_writable(options.output);

  const Extent tile{std::min(region.extent.width, tile_side), std::min(region.extent.height, tile_side)};
  const auto renderer = make_renderer(options.backend, {.size = tile, .exact = true, .feedback = false, .slots = 16});
  Streamer streamer = must(Streamer::create(
      renderer->device(), {.budget = {unlimited_budget}, .upload = {.staging_bytes = 16_MiB}, .fade_frames = 0}));
  const Texture texture = streamer.acquire(Mounts(streamer).key(entry), {.content = Content::data,
                                                                         .shape = flat_shape(info.desc),
                                                                         .sampler = samplers::nearest_clamp,
                                                                         .residency = {.pinned = true}});
  must(streamer.preload({&texture, 1}));
  region.level = gpu_level(entry.name(), region.level, info.desc, must(streamer.status(texture)).desc.value());
  write_png(options.output, fetch(*renderer, streamer, streamer.index(texture), info.desc, region));
  return Exit::done;
}

}  // namespace texstream::tool
