#include "residency/textures.hpp"

namespace texstream::residency {
namespace {

using TextureRecord = TextureRegistry::TextureRecord;

Error not_acquired() {
  return fail(ErrorCode::invalid_argument, "a render target or dynamic texture belongs to its own object");
}

std::optional<Error> error_of(const TextureRecord& texture, const StreamedImage& image, bool is_queued) {
  if (texture.refusal) return texture.refusal->error;
  if (const auto* failed = image.as<StreamedImage::Failed>()) return *failed->error;
  // A transient fault is of no interest once the load that met it is no longer wanted.
  const bool is_being_retried = !image.is<StreamedImage::Idle>() || is_queued;
  if (image.fault && texture.is_active() && (image.has_lost_source() || is_being_retried)) return image.fault->error;
  return std::nullopt;
}

}  // namespace

// Acquiring and releasing

Textures::Held Textures::acquire(Key key, const TextureRequest& request, Holder holder) {
  const TextureRegistry& registry = pipeline_.registry();
  if (is_closed_ || registry.size() == DrawTable::capacity) return {};
  if (Result<void> valid = check(request); !valid) return add(key, {}, holder, std::move(valid));

  const Texture shared = registry.find_shared(key, import_settings_of(request), slot_settings_of(request));
  if (!shared) return add(key, request, holder, context_.status());
  const OwnerId owner = hold(shared, request.residency, holder);
  const Refusal* refusal = registry[shared].refusal.get();
  if (refusal && refusal->cause == Refusal::Cause::no_slot) retry_refused(shared);
  pipeline_.make_visible(shared, request.initial_resolution.value_or(default_resolution_));
  return {shared, owner};
}

OwnerId Textures::hold(Texture texture, const Residency& claim, Holder holder) {
  Holders& holders = pipeline_.registry().holders(texture);
  if (holder == Holder::owner) return holders.add_owner(claim);
  holders.add(claim);
  return OwnerId::none;
}

// A request that cannot be met still makes a texture, so that the host has an index to draw with and a status to ask.
Textures::Held Textures::add(Key key, const TextureRequest& request, Holder holder, Result<void> valid) {
  const Texture texture = pipeline_.registry().add(key, import_settings_of(request), slot_settings_of(request));
  OwnerId owner = OwnerId::none;
  try {
    owner = hold(texture, request.residency, holder);
    pipeline_.add(texture, request.initial_resolution.value_or(default_resolution_));
    if (!valid) {
      pipeline_.refuse(texture, {Refusal::Cause::request, std::move(valid).error()});
    } else if (!pipeline_.slots().assign(texture, !key)) {
      pipeline_.refuse(texture, {Refusal::Cause::no_slot, pipeline_.slots().full_table_error()});
    }
  } catch (const std::bad_alloc&) {
    pipeline_.remove(texture);
    throw;
  }
  // A new texture does not inherit the failure of another that shows the same image. The file may be there by now.
  const TextureRecord& record = pipeline_.registry()[texture];
  if (!record.refusal && pipeline_.loader()[record.image].is<StreamedImage::Failed>())
    pipeline_.loader().restart(record.image);
  pipeline_.update(record.image);
  pipeline_.slots().show_in_this_frame(texture);
  return {texture, owner};
}

Result<void> Textures::release(const Held& held, const std::optional<Residency>& claim) {
  const ImageId image = pipeline_.registry()[held.texture].image;
  Holders& holders = pipeline_.registry().holders(held.texture);
  if (holders.empty()) return not_acquired();
  holders.remove(held.owner, claim);
  if (!holders.empty()) {
    if (image) pipeline_.update(image);
  } else if (image) {
    pipeline_.remove(held.texture);
  } else {
    owned_.destroy(held.texture);
  }
  return {};
}

void Textures::close() {
  is_closed_ = true;
  pipeline_.registry().for_each_texture([this](Texture texture) {
    if (pipeline_.registry()[texture].image) pipeline_.remove(texture);
  });
}

// Changing what is asked for

Result<void> Textures::set_residency(Texture texture, const Residency& residency) {
  TS_TRY(check(residency));
  pipeline_.registry().holders(texture).set_all(residency);
  on_claim_changed(texture, residency);
  return {};
}

Result<OwnerId> Textures::set_own_residency(const Held& held, const Residency& residency) {
  TS_TRY(check(residency));
  Holders& holders = pipeline_.registry().holders(held.texture);
  const OwnerId owner = holders.add_owner(residency);
  holders.remove(held.owner, std::nullopt);
  on_claim_changed(held.texture, residency);
  return owner;
}

void Textures::on_claim_changed(Texture texture, const Residency& claim) {
  // A claim that holds while the texture is unseen cannot wait for its next use.
  if (claim.pinned || claim.min_resolution != 0) pipeline_.registry().set_evicted(texture, false);
  if (const ImageId image = pipeline_.registry()[texture].image) pipeline_.update(image);
}

Result<void> Textures::evict(Texture texture) {
  const ImageId image = pipeline_.registry()[texture].image;
  if (!image) return fail(ErrorCode::invalid_argument, "a texture that the host fills cannot be evicted");
  // There is nothing to drop, and a reload that mends the texture should show it.
  if (pipeline_.registry()[texture].reported.state == TextureState::failed) return {};
  pipeline_.demand().forget(texture);
  pipeline_.registry().set_evicted(texture, true);
  pipeline_.update(image);
  // While another texture shows the image, only this one's slot goes back to its placeholder.
  if (!pipeline_.loader()[image].active) pipeline_.loader().evict(image);
  return {};
}

TextureStatus Textures::status(Texture texture) const {
  const TextureRecord& record = pipeline_.registry()[texture];
  const gpu::Image* shown = pipeline_.slots().image_of(texture);
  TextureStatus status{.state = record.reported.state, .bytes = shown ? shown->charge.bytes() : 0};
  if (!record.image && !shown) {
    status.error = fail(ErrorCode::stale_handle, "the render target's image was destroyed");
    return status;
  }
  if (!record.image) {
    status.desc = shown->desc();
    status.resident_level = status.wanted_level = 0;
    status.full_bytes = status.bytes;
    return status;
  }

  const StreamedImage& image = pipeline_.loader()[record.image];
  const BudgetPlanner::ImageStatus budget = pipeline_.budget().status(record.image);
  status.error = error_of(record, image, budget.is_queued);
  if (!image.version || record.refusal) return status;
  status.desc = image.desc();
  status.wanted_level = budget.wanted;
  status.full_bytes = image.version->chain->bytes_at(0);
  if (shown) status.resident_level = image.resident->level;
  return status;
}

// Changes to the files

void Textures::reload(Key key) {
  const TextureRegistry& registry = pipeline_.registry();
  for (ImageId image = registry.next_image_of(key, {}); image; image = registry.next_image_of(key, image)) {
    pipeline_.loader().reload(image);
    registry.for_each_texture(image, [this](Texture texture, const TextureRecord&) { retry_refused(texture); });
  }
}

void Textures::recycle(Key key) {
  TextureRegistry& registry = pipeline_.registry();
  for (ImageId image = registry.next_image_of(key, {}); image; image = registry.next_image_of(key, image)) {
    // It was the old texture that the host evicted.
    registry.for_each_texture(image, [&](Texture texture, const auto&) { registry.set_evicted(texture, false); });
    pipeline_.loader().restart(image);
    registry.for_each_texture(image, [this](Texture texture, const TextureRecord&) {
      retry_refused(texture);
      // Not even the frame being recorded may show the old texels.
      pipeline_.slots().show_in_this_frame(texture);
    });
  }
}

void Textures::retry_refused(Texture texture) {
  const TextureRecord& record = pipeline_.registry()[texture];
  if (!record.refusal || record.refusal->cause == Refusal::Cause::request || context_.is_lost()) return;
  const bool is_null_key = !pipeline_.registry()[record.image].key;
  if (record.refusal->cause == Refusal::Cause::no_slot && !pipeline_.slots().assign(texture, is_null_key)) return;
  pipeline_.registry().clear_refusal(texture);
  pipeline_.update(record.image);
  pipeline_.slots().show_in_this_frame(texture);
}

void Textures::unmount(const content::Mounted& mounted) {
  TextureRegistry& registry = pipeline_.registry();
  registry.for_each_texture([&](Texture texture) {
    const ImageId image = registry[texture].image;
    if (image && mounted.made(registry[image].key)) pipeline_.loader().release_source(image);
  });
}

}  // namespace texstream::residency
