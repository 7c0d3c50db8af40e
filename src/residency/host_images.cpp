#include "residency/host_images.hpp"

#include "residency/owned_textures.hpp"

namespace texstream::residency {
namespace {

Result<void> check_usage(const gpu::Caps& caps, const gpu::ImageSpec& spec, bool is_target) {
  if (!has(spec.usage, ImageUsage::sampled)) {
    return fail(ErrorCode::invalid_argument, "an index needs an image with ImageUsage::sampled");
  }
  if (spec.samples != 1) return fail(ErrorCode::invalid_argument, "an index cannot show a multisampled image");
  if (is_target && caps.declares_attachments && !spec.is_attachment()) {
    return fail(ErrorCode::invalid_argument, "a render target needs an image with the usage of an attachment");
  }
  return {};
}

}  // namespace

Result<Texture> HostImages::find_or_add(ImageHandle image, const SamplerDesc& sampler) {
  const Monitor::Lock lock(upload_.monitor());
  for (auto [each, last] = records_.equal_range(image); each != last; ++each) {
    if (!each->second.is_target && each->second.sampler == sampler) return each->second.texture;
  }
  return add(image, {.sampler = sampler});
}

Result<Texture> HostImages::add_target(ImageHandle image, const SamplerDesc& sampler) {
  const Monitor::Lock lock(upload_.monitor());
  return add(image, {.sampler = sampler, .is_target = true});
}

Result<Texture> HostImages::add(ImageHandle handle, Record record) {
  TS_TRY(upload_.context().status());
  if (is_closed_) return fail(ErrorCode::cancelled, "the streamer is being destroyed");
  TS_ASSIGN(const gpu::Image* image, watch(handle, record.is_target));
  // The node is made first, so that nothing can fail once the texture exists.
  Records added{{handle, record}};
  TS_ASSIGN(const Texture texture, add_unstreamed(pipeline_, *image, record.sampler));
  added.begin()->second.texture = texture;
  records_.merge(added);
  return texture;
}

Result<const gpu::Image*> HostImages::watch(ImageHandle handle, bool is_target) {
  gpu::Context& context = upload_.context();
  return context.images().with(handle, [&](const auto& image, const std::string& name) -> Result<const gpu::Image*> {
    if (Result<void> usable = check_usage(context.caps(), image->spec(), is_target); !usable) {
      return naming(name, std::move(usable).error());
    }
    if (image->lent) return naming(name, fail(ErrorCode::invalid_argument, "the image has an index already"));
    image->is_watched = true;
    return image.get();
  });
}

void HostImages::remove_target(Texture texture, ImageHandle image) {
  const Monitor::Lock lock(upload_.monitor());
  for (auto [each, last] = records_.equal_range(image); each != last; ++each) {
    if (each->second.texture != texture) continue;
    records_.erase(each);
    return pipeline_.remove(texture);
  }
}

void HostImages::close() {
  const Monitor::Lock lock(upload_.monitor());
  is_closed_ = true;
  for (const auto& [image, record] : records_) pipeline_.remove(record.texture);
  records_.clear();
}

void HostImages::on_image_destroyed(ImageHandle image) {
  const Monitor::Lock lock(upload_.monitor());
  for (auto [each, last] = records_.equal_range(image); each != last;) {
    const Texture texture = each->second.texture;
    if (each->second.is_target) {
      pipeline_.registry().set_state(texture, TextureState::failed, false);
      pipeline_.slots().show_fallback(texture, true);
      ++each;
    } else {
      pipeline_.remove(texture);
      each = records_.erase(each);
    }
  }
}

// A render target knows its image by the handle, so it cannot follow.
void HostImages::on_image_replaced(ImageHandle image, ImageHandle successor) {
  const Monitor::Lock lock(upload_.monitor());
  for (auto each = records_.lower_bound(image); each != records_.end() && each->first == image;) {
    const auto record = each++;
    if (record->second.is_target) continue;
    const Result<const gpu::Image*> shown = watch(successor, false);
    if (!shown) return;
    show_unstreamed(pipeline_, record->second.texture, **shown);
    auto node = records_.extract(record);
    node.key() = successor;
    records_.insert(std::move(node));
  }
}

}  // namespace texstream::residency
