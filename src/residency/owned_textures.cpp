#include "residency/owned_textures.hpp"

#include <algorithm>
#include <cstring>

#include "residency/slots/samplers.hpp"

namespace texstream::residency {
namespace {

/// Writes every level of a new image, from `levels` or else with zeros.
class WholeImageFill final : public upload::PendingUpload {
 public:
  WholeImageFill(gpu::Image& image, std::span<const std::vector<std::byte>> levels)
      : PendingUpload(stream_of(image.desc()), {}), image_(image), levels_(levels) {}

  Result<void> fill(upload::ByteRange range, std::span<std::byte> out) override {
    if (levels_.empty()) {
      std::ranges::fill(out, std::byte{0});
      return {};
    }
    for (const upload::Piece& piece : stream().pieces()) {
      const std::uint64_t begin = std::max(range.begin, piece.range.begin);
      const std::uint64_t end = std::min(range.end, piece.range.end);
      if (begin >= end) continue;
      std::memcpy(&out[begin - range.begin], &levels_[piece.region.level][begin - piece.range.begin], end - begin);
    }
    return {};
  }
  Result<gpu::Image*> target() override { return &image_; }

 private:
  static upload::ByteStream stream_of(const TextureDesc& desc) {
    upload::ByteStream stream(desc.format);
    for (std::uint32_t level = 0; level < desc.levels; ++level) stream.add(level_region(desc, level));
    return stream;
  }

  gpu::Image& image_;
  std::span<const std::vector<std::byte>> levels_;
};

// This takes a submission of its own, because the host may be inside a render pass, or may write to the image before
// the next frame. A compressed image cannot be cleared, so zeros are written to it.
Result<void> fill_now(upload::Engine& upload, gpu::Image& image, std::span<const std::vector<std::byte>> levels) {
  if (levels.empty() && format_info(image.desc().format).compression == Compression::none) {
    return upload.context().run_now({.clears = {&image}});
  }
  WholeImageFill fill(image, levels);
  return upload.upload_now(fill);
}

// It has the format and shape of the real image, so that shaders and samplers made for that can read it.
gpu::ImageSpec stand_in_for(gpu::ImageSpec spec) {
  spec.desc.extent = {1, 1};
  spec.desc.levels = 1;
  return spec;
}

}  // namespace

Result<Texture> add_unstreamed(Pipeline& pipeline, const gpu::Image& image, const SamplerDesc& sampler) {
  TS_TRY(check(TextureRequest{.sampler = sampler}));
  const Texture texture = pipeline.registry().add_owned({.shape = image.desc().shape, .sampler = sampler});
  Result<void> added = without_throwing([&]() -> Result<void> {
    pipeline.add(texture, 0);
    TextureSlots& slots = pipeline.slots();
    if (!slots.assign(texture, false)) return slots.full_table_error();
    return slots.make_sampler(texture, image.desc());
  });
  if (!added) {
    pipeline.remove(texture);
    return std::move(added).error();
  }
  show_unstreamed(pipeline, texture, image);
  return texture;
}

void show_unstreamed(Pipeline& pipeline, Texture texture, const gpu::Image& image) {
  pipeline.registry().set_state(texture, TextureState::resident, false);
  pipeline.slots().show_image(texture, image, image.desc(), 0);
  pipeline.slots().show_in_this_frame(texture);
}

Result<OwnedTextures::Made> OwnedTextures::create(const gpu::ImageSpec& spec, const SamplerDesc& sampler,
                                                  std::string_view name, bool on_first_use) {
  gpu::Context& context = upload_.context();
  TS_TRY(context.status());
  TS_TRY(validate(spec.desc));
  TS_TRY(context.backend().image_bytes(spec));
  // A bad sampler is refused before anything is evicted for the image, and a new one is made outside the lock.
  TS_TRY(sampler_for(context, sampler, spec.desc));
  std::optional<Planned> planned;
  if (on_first_use) planned = {spec, std::string(name)};
  TS_ASSIGN(std::unique_ptr<gpu::Image> image, make_filled(planned ? stand_in_for(spec) : spec, name));

  const Monitor::Lock lock(upload_.monitor());
  TS_ASSIGN(const Texture texture, add_unstreamed(pipeline_, *image, sampler));
  Result<ImageHandle> handle = adopt(texture, std::move(image), name);
  if (!handle) {
    pipeline_.remove(texture);
    return std::move(handle).error();
  }
  records_.at(texture).planned = std::move(planned);
  return Made{texture, on_first_use ? ImageHandle{} : *handle};
}

Result<ImageHandle> OwnedTextures::make_image(Texture texture) {
  const Planned planned = [&] {
    const Monitor::Lock lock(upload_.monitor());
    return *records_.at(texture).planned;
  }();
  Result<std::unique_ptr<gpu::Image>> image = make_filled(planned.spec, planned.name);

  const Monitor::Lock lock(upload_.monitor());
  if (image) return adopt(texture, *std::move(image), planned.name);
  // The host cannot call this between frames, so the coming ones have to make the room.
  if (const auto bytes = upload_.context().backend().image_bytes(planned.spec);
      bytes && is_transient(image.error().code)) {
    memory_.make_room_for_a_while(*bytes);
  }
  return naming(planned.name, std::move(image).error());
}

Result<std::unique_ptr<gpu::Image>> OwnedTextures::make_filled(const gpu::ImageSpec& spec, std::string_view name,
                                                               std::span<const std::vector<std::byte>> levels) {
  TS_ASSIGN(const std::uint64_t bytes, upload_.context().backend().image_bytes(spec));
  TS_ASSIGN(std::unique_ptr<gpu::Image> image, allocate(spec, bytes, name));
  image->lent = true;
  TS_TRY(fill_now(upload_, *image, levels));
  return image;
}

// If the driver has no memory for the image, the budget falls, and streamed textures make way for the next attempt.
Result<std::unique_ptr<gpu::Image>> OwnedTextures::allocate(gpu::ImageSpec spec, std::uint64_t bytes,
                                                            std::string_view name) {
  constexpr int most_attempts = 6;
  std::optional<Error> refusal;
  for (int attempt = 1; attempt <= most_attempts; ++attempt) {
    Result<Charge> charge = wait_for_memory(bytes);
    if (!charge) return refusal.value_or(std::move(charge).error());
    spec.budget = charge->meter();
    spec.may_spill = attempt == most_attempts || !can_evict_for(bytes);
    Result<std::unique_ptr<gpu::Image>> image = upload_.context().backend().create_image(spec, name);
    if (image) (*image)->charge = *std::move(charge);
    if (image || image.error().code != ErrorCode::out_of_memory) return image;
    refusal = std::move(image).error();
  }
  return *std::move(refusal);
}

// The image's own charge is part of the memory in use by now.
bool OwnedTextures::can_evict_for(std::uint64_t bytes) {
  const Monitor::Lock lock(upload_.monitor());
  return !upload_.context().in_frame() && pipeline_.used_bytes() >= pipeline_.budget().unevictable_bytes() + 2 * bytes;
}

Result<bool> OwnedTextures::try_charge(std::uint64_t bytes, std::optional<Charge>& charge) {
  if (charge) return true;
  BudgetPlanner& budget = pipeline_.budget();
  const BudgetPlanner::Room room = budget.make_room_for_owned(bytes, pipeline_.used_bytes());
  if (room == BudgetPlanner::Room::never) {
    return fail(ErrorCode::limit_exceeded, "its ", bytes, " bytes do not fit in the memory budget of ",
                budget.limits().budget, " beside what cannot be evicted");
  }
  if (room == BudgetPlanner::Room::now) charge.emplace(pipeline_.loader().gpu_memory(), bytes);
  return charge.has_value();
}

Result<Charge> OwnedTextures::wait_for_memory(std::uint64_t bytes) {
  std::optional<Charge> charge;
  {
    const Monitor::Lock lock(upload_.monitor());
    // The driver may just have refused an image. The frames below read the report themselves.
    memory_.read_report();
    TS_ASSIGN(const bool charged, try_charge(bytes, charge));
    if (charged) return *std::move(charge);
  }
  Result<void> waited = without_throwing([&]() -> Result<void> {
    if (upload_.context().in_frame()) {
      return fail(ErrorCode::busy, "the memory budget is full; between frames, textures would make room for it");
    }
    return upload_.run_frames_until([&] { return try_charge(bytes, charge); },
                                    deadline_after(std::chrono::seconds(30)));
  });
  const Monitor::Lock lock(upload_.monitor());
  pipeline_.budget().stop_making_room();
  TS_TRY(std::move(waited));
  return *std::move(charge);
}

Result<ImageHandle> OwnedTextures::adopt(Texture texture, std::unique_ptr<gpu::Image> image, std::string_view name) {
  const gpu::Image& shown = *image;
  // The node is made first, so that nothing can fail once the image has its handle.
  std::map<Texture, Record> added;
  if (!had_memory_for([&] {
        Record& record = added[texture];
        record = {upload_.context().images().add(std::move(image), name), shown.charge.bytes()};
      })) {
    return out_of_memory_error();
  }
  show_unstreamed(pipeline_, texture, shown);
  if (const auto replaced = records_.extract(texture)) release_image(replaced.mapped());
  records_.merge(added);
  set_bytes(bytes_ + shown.charge.bytes());
  return image_of(texture);
}

ImageHandle OwnedTextures::image_of(Texture texture) const {
  const auto found = records_.find(texture);
  return found == records_.end() ? ImageHandle{} : found->second.image;
}

void OwnedTextures::destroy(Texture texture) {
  const auto node = records_.extract(texture);
  if (!node) return;
  pipeline_.remove(texture);
  release_image(node.mapped());
}

void OwnedTextures::destroy_all() {
  while (!records_.empty()) destroy(records_.begin()->first);
}

void OwnedTextures::release_image(const Record& record) {
  upload_.context().destroy_lent_image(record.image);
  set_bytes(bytes_ - record.bytes);
}

void OwnedTextures::set_bytes(std::uint64_t bytes) {
  bytes_ = bytes;
  pipeline_.budget().set_owned_bytes(bytes);
}

}  // namespace texstream::residency
