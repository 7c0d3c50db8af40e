#include "residency/owned_textures.hpp"

#include <algorithm>

#include "residency/slots/samplers.hpp"

namespace texstream::residency {
namespace {

// A compressed image cannot be cleared, so zeros are written to it.
class ZeroFill final : public upload::PendingUpload {
 public:
  explicit ZeroFill(gpu::Image& image) : PendingUpload(stream_of(image.desc()), {}), image_(image) {}

  Result<void> fill(upload::ByteRange /*range*/, std::span<std::byte> out) override {
    std::ranges::fill(out, std::byte{0});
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
};

// This takes a submission of its own, because the host may be inside a render pass, or may fill the image before the
// next frame.
Result<void> clear_now(upload::Engine& upload, gpu::Image& image) {
  if (format_info(image.desc().format).compression == Compression::none) {
    return upload.context().run_now({.clears = {&image}});
  }
  ZeroFill zeros(image);
  return upload.upload_now(zeros);
}

}  // namespace

Result<OwnedTextures::Made> OwnedTextures::create(const gpu::ImageSpec& spec, const SamplerDesc& sampler,
                                                  std::string_view name) {
  gpu::Context& context = upload_.context();
  TS_TRY(context.status());
  TS_TRY(validate(spec.desc));
  TS_ASSIGN(const std::uint64_t bytes, context.backend().image_bytes(spec));
  // A bad sampler is refused before anything is evicted for the image, and a new one is made outside the lock.
  TS_TRY(sampler_for(context, sampler, spec.desc));
  TS_ASSIGN(std::unique_ptr<gpu::Image> image, allocate(spec, bytes, name));
  image->lent = true;
  TS_TRY(clear_now(upload_, *image));
  const Monitor::Lock lock(upload_.monitor());
  return add(std::move(image), sampler, name);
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
  memory_.read_report();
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

Result<OwnedTextures::Made> OwnedTextures::add(std::unique_ptr<gpu::Image> image, const SamplerDesc& sampler,
                                               std::string_view name) {
  const gpu::Image& shown = *image;
  const Texture texture = pipeline_.registry().add_owned({.shape = shown.desc().shape, .sampler = sampler});
  Result<Made> made = without_throwing([&]() -> Result<Made> {
    TS_TRY(give_slot(texture, shown.desc()));
    Record& record = records_.emplace(texture, Made{texture, {}}, shown.charge.bytes());
    record.made.image = upload_.context().images().add(std::move(image), name);
    return record.made;
  });
  if (!made) {
    if (records_.find(texture)) records_.erase(texture);
    pipeline_.remove(texture);
    return made;
  }
  set_bytes(bytes_ + shown.charge.bytes());
  pipeline_.registry().set_state(texture, TextureState::resident, false);
  pipeline_.slots().show_image(texture, shown, shown.desc(), 0);
  return made;
}

Result<void> OwnedTextures::give_slot(Texture texture, const TextureDesc& desc) {
  pipeline_.add(texture, 0);
  TextureSlots& slots = pipeline_.slots();
  if (!slots.assign(texture, false)) return slots.full_table_error();
  return slots.make_sampler(texture, desc);
}

void OwnedTextures::destroy(Texture texture) {
  const Record* record = records_.find(texture);
  if (!record || record->made.texture != texture) return;
  pipeline_.remove(texture);
  upload_.context().destroy_lent_image(record->made.image);
  set_bytes(bytes_ - record->bytes);
  records_.erase(texture);
}

void OwnedTextures::destroy_all() {
  records_.for_each([this](const Record& record) { destroy(record.made.texture); });
}

void OwnedTextures::set_bytes(std::uint64_t bytes) {
  bytes_ = bytes;
  pipeline_.budget().set_owned_bytes(bytes);
}

}  // namespace texstream::residency
