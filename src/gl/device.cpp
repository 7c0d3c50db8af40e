#include <texstream/gl/device.hpp>

#include "core/access.hpp"
#include "core/error.hpp"
#include "gl/backend.hpp"
#include "gl/sampler.hpp"
#include "gpu/context.hpp"

namespace texstream::gl {
namespace {

Backend& backend_of(const gpu::Context& context) { return static_cast<Backend&>(context.backend()); }

Binding binding_of(const gpu::Image& image) {
  return {.target = Image::from(image).target(), .name = Image::from(image).name()};
}

Result<ImageHandle> keep(gpu::Context& context, Result<std::unique_ptr<gpu::Image>> image, std::string_view name) {
  if (!image) return naming(name, std::move(image).error());
  return context.images().add(*std::move(image), name);
}

}  // namespace

Result<Device> Device::attach(const DeviceOptions& options) {
  return without_throwing([&options]() -> Result<Device> {
    DeviceOptions with_log = options;
    with_log.log = gpu::log_or_default(options.log);
    TS_ASSIGN(auto backend, Backend::create(with_log));
    return Device(std::make_shared<gpu::Context>(std::move(backend), with_log.log));
  });
}

UploadPhase Device::upload_phase() { return detail::Access::make<UploadPhase>(nullptr); }

Binding Device::binding(const Frame&, ShaderIndex index) const {
  const gpu::SlotView view = context().slots().view(index);
  // With no streamer there is nothing to show, and this unbinds the unit.
  if (!view.image) return {.target = GL_TEXTURE_2D};
  Binding found = binding_of(*view.image);
  if (view.sampler) found.sampler = static_cast<const Sampler*>(view.sampler)->name();
  return found;
}

ShaderBuffers Device::shader_buffers(const Frame& frame) const {
  if (!context().check_attached()) return {};
  return backend_of(context()).shader_buffers(context().table_of(frame.serial()));
}

Result<ImageHandle> Device::create_image(const TextureDesc& desc, std::string_view name) {
  return keep(context(), context().backend().create_image({.desc = desc}, name), name);
}

Result<ImageHandle> Device::register_image(std::uint32_t target, std::uint32_t texture, const TextureDesc& desc,
                                           std::string_view name) {
  TS_TRY(context().check_attached());
  return keep(context(), backend_of(context()).adopt_image(target, texture, desc), name);
}

Result<ImageHandle> Device::register_image(std::uint32_t texture, std::string_view name) {
  TS_TRY(context().check_attached());
  return keep(context(), backend_of(context()).adopt_image(texture), name);
}

Result<void> Device::destroy(ImageHandle image) { return context().destroy_image(image); }

Result<Binding> Device::binding(ImageHandle image) const {
  TS_ASSIGN(const gpu::Image* found, context().find_image(image));
  return binding_of(*found);
}

}  // namespace texstream::gl
