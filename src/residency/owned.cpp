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

// In a submission of its own: the host may be inside a render pass, or may fill the image before the next frame.
Result<void> clear_now(upload::Engine& upload, gpu::Image& image) {
  if (format_info(image.desc().format).compression == Compression::none) {
    return upload.context().run_now({.clears = {&image}});
  }
  ZeroFill zeros(image);
  return upload.transfer_now(zeros);
}

}  // namespace

Result<Charge> Engine::charge_owned(std::uint64_t bytes) {
  std::optional<Charge> charge;
  const auto try_charge = [&]() -> Result<bool> {
    if (!planner_.could_have_room_for_owned(bytes)) planner_.trust_budget();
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
  TS_TRY(clear_now(upload_, *image));

  const Monitor::Lock lock(upload_.monitor());
  const Recipe& recipe =
      registry_.intern({.content = Content::data, .shape = spec.desc.shape, .sampler = sampler_desc});
  Entry& entry = registry_.add({}, recipe, {}, Demand(0, tick_));
  gpu::Image* pointer = image.get();
  const ImageHandle handle = context().images().add(std::move(image), name);
  entry.state = Owned{handle, pointer, sampler};
  Result<void> has_slot = give_slot(entry);
  ledger_.refile(entry);
  display_.refresh_now(entry);
  if (!has_slot) {
    erase_entry(entry);
    return std::move(has_slot).error();
  }
  return OwnedTexture{entry.handle, handle};
}

void Engine::destroy_owned(Texture texture) {
  const Monitor::Lock lock(upload_.monitor());
  if (Entry* entry = registry_.entries().find(texture)) erase_entry(*entry);
}

}  // namespace texstream::residency
