#include "residency/opener.hpp"

#include "image/import.hpp"

namespace texstream::residency {
namespace {

std::uint32_t max_side(const gpu::Caps& caps, Shape shape) {
  if (shape == Shape::d3) return caps.max_side_3d;
  return is_cube(shape) ? caps.max_side_cube : caps.max_side_2d;
}

}  // namespace

Result<const gpu::Sampler*> sampler_for(gpu::Context& context, SamplerDesc desc, const TextureDesc& texture) {
  if (desc.compare && format_info(texture.format).aspect == Aspect::color) {
    return fail(ErrorCode::invalid_argument, "a comparing sampler needs a depth format, not ", texture.format);
  }
  if (!desc.compare && !context.backend().support(texture.format, texture.shape).linear_filter) {
    desc.mag_filter = desc.min_filter = desc.mip_filter = Filter::nearest;
    desc.anisotropy = 1;
  }
  return context.sampler(desc);
}

Result<std::shared_ptr<OpenFile>> Opener::open(Texture texture, Key key, const Recipe& recipe) {
  return without_throwing([&] { return open_or_throw(texture, key, recipe); });
}

Result<std::shared_ptr<OpenFile>> Opener::open_or_throw(Texture texture, Key key, const Recipe& recipe) {
  const gpu::Caps& caps = context_.caps();
  if (recipe.shape == Shape::cube_array && !caps.cube_arrays) {
    return fail(ErrorCode::unsupported, caps.name, " has no cube arrays");
  }
  auto file = std::make_shared<OpenFile>();
  file->name = mounts_.name(key);
  const TraceScope traced(tracer_, {LoadStage::open, texture, file->name});
  TS_ASSIGN(file->opened, mounts_.open(key, options_));
  const image::ImportTarget target{
      .content = recipe.content,
      .shape = recipe.shape,
      .options = recipe.import,
      .limits = options_.limits,
      .can_sample = [&](Format format) { return context_.backend().support(format, recipe.shape).sample; },
      .max_side = max_side(caps, recipe.shape),
      .max_layers = caps.max_layers};
  TS_ASSIGN(file->opened.reader, image::import(std::move(file->opened.reader), file->name, target));

  const ImageInfo& info = file->opened.reader->info();
  file->edition = {.revision = info.revision, .scratch_bytes = info.scratch_bytes, .unit = info.unit};
  TS_ASSIGN(file->edition.chain, chains_.get(info.desc));
  TS_ASSIGN(file->edition.sampler, sampler_for(context_, recipe.sampler, info.desc));
  return file;
}

}  // namespace texstream::residency
