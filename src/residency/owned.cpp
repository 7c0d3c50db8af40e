// The Engine's render targets and dynamic textures: images that the host fills, which are never evicted.
#include <algorithm>

#include "residency/engine.hpp"

namespace texstream::residency {
namespace {

// Compressed images cannot be cleared, only written.
class ZeroFill final : public upload::Transfer {
 public:
  explicit ZeroFill(gpu::Image& image) : Transfer(stream_of(image.desc()), {}), image_(image) {}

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

// Between frames, the next upload phase does it. During one, the host may be inside a render pass, so the clear goes
// in a submission of its own.
Result<bool> clear_now_if_needed(upload::Engine& upload, gpu::Image& image) {
  if (format_info(image.desc().format).compression != Compression::none) {
    ZeroFill zeros(image);
    TS_TRY(upload.transfer_now(zeros));
    return true;
  }
  if (!upload.context().in_frame()) return false;
  TS_TRY(upload.context().run_now({.clears = {&image}}));
  return true;
}

}  // namespace

Result<Charge> Engine::charge_owned(std::uint64_t bytes) {
  std::optional<Charge> charge;
  const auto try_charge = [&]() -> Result<bool> {
    if (!planner_.could_have_room_for_owned(bytes)) {
      return fail(ErrorCode::limit_exceeded, "its ", bytes, " bytes do not fit in the memory budget of ",
                  planner_.limit().budget(), " beside what cannot be evicted");
    }
    if (!charge && planner_.has_room_for_owned(bytes)) charge.emplace(loader_.memory(), bytes);
    planner_.set_aside(charge ? 0 : bytes);
    return charge.has_value();
  };
  const auto locked = [this](auto&& call) {
    const Monitor::Lock lock(upload_.monitor());
    return call();
  };
  TS_ASSIGN(const bool charged, locked(try_charge));
  Result<void> waited;
  if (!charged && context().in_frame()) {
    waited = fail(ErrorCode::busy, "the memory budget is full; between frames, textures would make room for it");
  } else if (!charged) {
    waited = upload_.run_frames_until(try_charge, deadline_after(std::chrono::seconds(30)));
  }
  locked([this] { planner_.set_aside(0); });
  TS_TRY(std::move(waited));
  return *std::move(charge);
}

Result<Engine::OwnedTexture> Engine::create_owned(const gpu::ImageSpec& spec, const SamplerDesc& sampler_desc,
                                                  std::string_view name) {
  TS_TRY(context().status());
  TS_TRY(validate(spec.desc));
  TS_ASSIGN(const std::uint64_t bytes, context().backend().image_bytes(spec));
  TS_ASSIGN(const gpu::Sampler* sampler, sampler_for(context(), sampler_desc, spec.desc));
  TS_ASSIGN(Charge charge, charge_owned(bytes));
  TS_ASSIGN(std::unique_ptr<gpu::Image> image, context().backend().create_image(spec, name));
  image->charge = std::move(charge);
  image->lent = true;
  TS_ASSIGN(const bool cleared, clear_now_if_needed(upload_, *image));

  const Monitor::Lock lock(upload_.monitor());
  const Recipe& recipe =
      registry_.intern({.content = Content::data, .shape = spec.desc.shape, .sampler = sampler_desc});
  Entry& entry = registry_.add({}, recipe, {}, Demand(0, tick_));
  gpu::Image* pointer = image.get();
  const ImageHandle handle = context().images().add(std::move(image), name);
  entry.state = Owned{handle, pointer, sampler, cleared};
  Result<void> has_slot = give_slot(entry);
  ledger_.refile(entry);
  display_.refresh_now(entry);
  if (!has_slot) {
    erase_entry(entry);
    return std::move(has_slot).error();
  }
  if (!cleared) uncleared_.push_back(entry.handle);
  return OwnedTexture{entry.handle, handle};
}

void Engine::destroy_owned(Texture texture) {
  const Monitor::Lock lock(upload_.monitor());
  if (Entry* entry = registry_.entries().find(texture)) erase_entry(*entry);
}

void Engine::clear_new_owned() {
  if (uncleared_.empty()) return;
  gpu::Batch batch;
  for (const Texture texture : std::exchange(uncleared_, {})) {
    Entry* entry = registry_.entries().find(texture);
    if (!entry) continue;
    auto& owned = std::get<Owned>(entry->state);
    batch.clears.push_back(owned.image);
    owned.cleared = true;
    display_.refresh(*entry);
  }
  std::vector<gpu::WriteFault> no_faults;
  context().record(batch, no_faults);
}

}  // namespace texstream::residency
