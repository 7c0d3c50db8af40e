#include <texstream/render_target.hpp>

#include "core/access.hpp"
#include "residency/engine.hpp"

namespace texstream {
namespace {

template <class Parts>
Result<Parts> create_parts(Streamer& streamer, const gpu::ImageSpec& spec, const SamplerDesc& sampler,
                           const std::string& name, bool on_first_use = false) {
  residency::Engine& engine = *detail::Access::engine(streamer);
  const auto made = without_throwing([&] { return engine.owned_textures().create(spec, sampler, name, on_first_use); });
  if (!made) return naming(name, made.error());
  return Parts{engine.weak(), made->texture, made->image, streamer.index(made->texture)};
}

// Returns record(backend, commands, image), after checking that the target still has a streamer and that the frame is
// open. A target that was waiting for its first use gets its image here.
template <class Parts, class Record>
Result<void> record_on(Parts& parts, const Frame& frame, Record&& record) {
  const std::shared_ptr<residency::Engine> engine = parts.engine.lock();
  if (!engine) return fail(ErrorCode::stale_handle, "the render target was moved from, or its Streamer was destroyed");
  gpu::Context& context = engine->context();
  TS_TRY(context.check(frame));
  TS_TRY(context.status());
  if (!parts.image) {
    TS_ASSIGN(parts.image, without_throwing([&] { return engine->owned_textures().make_image(parts.texture); }));
  }
  TS_ASSIGN(gpu::Image * image, context.find_image(parts.image));
  return record(context.backend(), context.commands(), *image);
}

auto transition_to(gpu::TargetUse use) {
  return [use](gpu::Backend& backend, gpu::Commands commands, gpu::Image& image) -> Result<void> {
    backend.transition(commands, image, use);
    return {};
  };
}

}  // namespace

OwnedTexture& OwnedTexture::operator=(OwnedTexture&& other) noexcept {
  const OwnedTexture replaced(std::exchange(parts_, std::exchange(other.parts_, {})));
  return *this;
}

OwnedTexture::~OwnedTexture() {
  const std::shared_ptr<residency::Engine> engine = parts_.engine.lock();
  if (!engine) return;
  // The texture is of one kind or the other.
  engine->locked([&] { engine->owned_textures().destroy(parts_.texture); });
  engine->host_images().remove_target(parts_.texture, parts_.image);
}

Result<DynamicTexture> DynamicTexture::create(Streamer& streamer, const DynamicTextureDesc& desc) {
  TS_ASSIGN(Parts parts, create_parts<Parts>(streamer, {.desc = desc.texture}, desc.sampler, desc.name));
  return DynamicTexture(std::move(parts));
}

Result<RenderTarget> RenderTarget::create(Streamer& streamer, const RenderTargetDesc& desc) {
  const bool is_color = format_info(desc.format).aspect == Aspect::color;
  const Shape shape = desc.cube ? Shape::cube : Shape::d2;
  const gpu::Context& context = detail::Access::engine(streamer)->context();
  const bool mips = desc.mips && context.backend().support(desc.format, shape).generate_mips;
  const gpu::ImageSpec spec{.desc = {desc.format, shape, desc.extent, 1, mips ? full_level_count(desc.extent) : 1},
                            .usage = ImageUsage::sampled | ImageUsage::transfer |
                                     (is_color ? ImageUsage::color_attachment : ImageUsage::depth_attachment)};
  TS_ASSIGN(Parts parts, create_parts<Parts>(streamer, spec, desc.sampler, desc.name, desc.on_first_use));
  if (mips != desc.mips) {
    context.log(LogLevel::warning, concat(desc.name.empty() ? "(unnamed)" : desc.name,
                                          ": the GPU cannot generate mips of ", desc.format, ", so it has one level"));
  }
  return RenderTarget(std::move(parts));
}

Result<RenderTarget> RenderTarget::wrap(Streamer& streamer, ImageHandle image, const SamplerDesc& sampler) {
  residency::Engine& engine = *detail::Access::engine(streamer);
  TS_ASSIGN(const Texture texture, without_throwing([&] { return engine.host_images().add_target(image, sampler); }));
  return RenderTarget(Parts{engine.weak(), texture, image, streamer.index(texture)});
}

Result<void> RenderTarget::begin_rendering(Frame& frame) {
  return record_on(parts(), frame, transition_to(gpu::TargetUse::attachment));
}

Result<void> RenderTarget::end_rendering(Frame& frame) {
  return record_on(parts(), frame, transition_to(gpu::TargetUse::sampling));
}

Result<void> RenderTarget::generate_mips(Frame& frame) {
  return record_on(parts(), frame, [](gpu::Backend& backend, gpu::Commands commands, gpu::Image& target) {
    return backend.generate_mips(commands, target);
  });
}

}  // namespace texstream
