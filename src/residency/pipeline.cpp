#include "residency/pipeline.hpp"

#include <algorithm>

#include "core/error.hpp"

namespace texstream::residency {
namespace {

using Fault = StreamedImage::Fault;

// What the user is told of a texture that does not show its image.
TextureState state_without_texels(const TextureRegistry::TextureRecord& texture, const StreamedImage& image,
                                  const BudgetPlanner::ImageStatus& budget) {
  if (texture.refusal) return TextureState::failed;
  if (!image.entry.key) return TextureState::empty;
  if (image.is<StreamedImage::Failed>()) return TextureState::failed;
  return texture.evicted || budget.is_evicted ? TextureState::evicted : TextureState::loading;
}

// True if a loading screen should wait for the image.
bool has_work_due(const StreamedImage& image, const BudgetPlanner::ImageStatus& budget) {
  if (!image.active || image.keeps_failing() || image.is<StreamedImage::Failed>()) return false;
  return !image.is<StreamedImage::Idle>() || budget.is_queued;
}

}  // namespace

Pipeline::Pipeline(upload::Engine& upload, const content::Mounts& mounts, const Fallbacks& fallbacks,
                   const StreamerOptions& options)
    : log_(upload, mounts, options.tracer.get()),
      demand_(options.visible_frames),
      budget_(options.budget.bytes, options.tail_resolution),
      loader_(upload, mounts, options, log_, *this),
      slots_(upload.context(), demand_.draw_table(), fallbacks, options.fade_frames) {}

void Pipeline::add(Texture texture, std::uint32_t resolution) {
  const TextureRecord& record = registry_[texture];
  demand_.add(texture, resolution, record.settings->mode == SlotMode::on_demand);
  slots_.add(texture, *record.settings);
  if (!record.image) return;
  const TextureRegistry::ImageRecord& image = registry_[record.image];
  budget_.reserve(image.id);
  loader_.add(image);
}

void Pipeline::remove(Texture texture) {
  const ImageId image = registry_[texture].image;
  slots_.remove(texture);
  demand_.remove(texture);
  registry_.remove(texture);
  if (image) on_texture_left(image);
}

void Pipeline::stop_streaming(Texture texture) {
  const ImageId image = registry_[texture].image;
  registry_.detach(texture);
  on_texture_left(image);
}

void Pipeline::on_texture_left(ImageId image) {
  if (registry_.contains(image)) return update(image);
  budget_.remove(image);
  loader_.remove(image);
}

void Pipeline::update(ImageId image) {
  const ImageDemand demand = demand_of(image);
  loader_.set_demand(image, demand);
  if (ImageState state = loader_[image].state(); state.chain) {
    budget_.update(image, demand, std::move(state));
  } else {
    budget_.remove(image);
  }
  show(image);
}

std::optional<Decision> Pipeline::decide_first_load(ImageId image) {
  // A host that says what it needs will do so for this texture in the frame being drawn, and the next frame reads that.
  // Until then the whole texture is only assumed to be wanted, so no more than its tail is loaded.
  const bool is_assumed = host_limits_demand_ && demand_[registry_[image].first].resolution() == full_resolution;
  if (is_assumed && loader_[image].version->unit == ReadUnit::image) return std::nullopt;
  budget_.set_allowance(is_assumed ? UploadAllowance{} : loader_.allowance());
  return budget_.grow_early(image, used_bytes());
}

// Where textures share an image, the stronger claim and the higher demand win. Each texture's part is first held to its
// own max_resolution, so that a pinned thumbnail does not pin the large levels that another texture allows.
ImageDemand Pipeline::demand_of(ImageId image) const {
  // An inactive image claims no memory. It still needs a max_resolution, since that decides where its tail begins.
  ImageDemand all{.residency = registry_[registry_[image].first].holders.combined(), .pinned_resolution = 0};
  if (!registry_[image].key) return all;
  const std::optional<FileVersion>& version = loader_[image].version;
  const MipSizes sizes = version ? version->chain->sizes() : MipSizes();
  registry_.for_each_texture(image, [&](Texture texture, const TextureRecord& record) {
    if (!record.is_active()) return;
    const Demand& demand = demand_[texture];
    Residency claim = record.holders.combined();
    const std::uint32_t most = sizes.resolution_of(sizes.at_most(claim.max_resolution));
    claim.min_resolution = std::min(claim.min_resolution, most);
    all.residency = all.active ? stronger(all.residency, claim) : claim;
    if (claim.pinned) all.pinned_resolution = std::max(all.pinned_resolution, most);
    // What an unseen texture last wanted counts only while none of the others is visible.
    if (demand.visible() && !all.visible) all.resolution = 0;
    if (demand.visible() || !all.visible)
      all.resolution = std::max(all.resolution, std::min(demand.resolution(), most));
    all.visible = all.visible || demand.visible();
    all.active = true;
  });
  return all;
}

// Derives what each of the image's textures shows, and the state that the user is told.
void Pipeline::show(ImageId id) {
  const StreamedImage& image = loader_[id];
  const BudgetPlanner::ImageStatus budget = budget_.status(id);
  const bool is_due = has_work_due(image, budget);
  if (image.expects_more_work() && !budget.is_queued) registry_.defer(id);

  registry_.for_each_texture(id, [&](Texture texture, const TextureRecord& record) {
    const bool waits_for_sampler = lacks_sampler(texture, image);
    if (waits_for_sampler) registry_.defer(id);
    if (image.version) demand_.set_sizes(texture, image.version->chain->sizes());

    const bool has_texels = image.resident && record.is_active() && !waits_for_sampler;
    const TextureState state = has_texels ? TextureState::resident : state_without_texels(record, image, budget);
    if (has_texels) {
      slots_.show_image(texture, *image.resident->image, image.desc(), image.resident->level);
    } else {
      slots_.show_fallback(texture, state == TextureState::failed);
    }
    const bool sampler_is_due = waits_for_sampler && slots_.sampler_failures(texture) < Fault::attempts_before_warning;
    registry_.set_state(texture, state, record.is_active() && (is_due || sampler_is_due));
  });
}

bool Pipeline::lacks_sampler(Texture texture, const StreamedImage& image) const {
  return image.version && registry_[texture].is_active() && !slots_.has_sampler(texture, image.desc().format);
}

void Pipeline::make_visible(Texture texture, std::uint32_t resolution) {
  demand_.assume(texture, resolution);
  on_new_demand(texture);
}

void Pipeline::on_new_demand(Texture texture) {
  registry_.set_evicted(texture, false);
  const ImageId image = registry_[texture].image;
  if (!image) return;
  if (const std::optional<FileVersion>& version = loader_[image].version) {
    host_limits_demand_ = host_limits_demand_ || version->chain->sizes().at_least(demand_[texture].resolution()) != 0;
  }
  update(image);
}

void Pipeline::end_tick() {
  demand_.end_tick([this](Texture unseen) {
    if (const ImageId image = registry_[unseen].image) update(image);
  });
}

void Pipeline::refuse(Texture texture, Refusal refusal) {
  registry_.refuse(texture, std::move(refusal));
  log_.error(*registry_.key_of(texture), registry_[texture].refusal->error);
}

void Pipeline::make_samplers(ImageId id) {
  const StreamedImage& image = loader_[id];
  registry_.for_each_texture(id, [&](Texture texture, const TextureRecord&) {
    if (!lacks_sampler(texture, image)) return;
    Result<void> made = slots_.make_sampler(texture, image.desc());
    if (!made) on_sampler_failed(texture, image, std::move(made).error());
  });
  update(id);
}

// A texture that is not refused here still lacks its sampler, so the next frame tries again.
void Pipeline::on_sampler_failed(Texture texture, const StreamedImage& image, Error error) {
  if (is_transient(error.code)) {
    const bool should_warn = slots_.sampler_failures(texture) == Fault::attempts_before_warning;
    if (should_warn) log_.warning(image.entry.key, error, "; still trying");
    return;
  }
  had_memory_for([&] { refuse(texture, {Refusal::Cause::sampler, std::move(error)}); });
}

void Pipeline::report_new_targets() {
  budget_.take_changed(changed_);
  for (const ImageId image : changed_) {
    if (registry_.contains(image)) show(image);
  }
}

void Pipeline::finish_deferred() {
  // An image that is deferred again on the way waits for the next frame.
  for (std::uint32_t left = registry_.deferred_count(); left > 0; --left) {
    const ImageId image = registry_.take_deferred();
    if (loader_[image].expects_more_work() && !budget_.status(image).is_queued) loader_.end_loading(image);
    // A worker is making the sampler, and on_image_arrived() will fetch it. Asking now could wait for the driver.
    if (loader_[image].is<StreamedImage::Loading>() && !loader_[image].resident) continue;
    make_samplers(image);
  }
}

}  // namespace texstream::residency
