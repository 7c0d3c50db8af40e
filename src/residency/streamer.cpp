#include <texstream/streamer.hpp>

#include "core/access.hpp"
#include "residency/engine.hpp"
#include "residency/flush.hpp"
#include "residency/preload.hpp"
#include "residency/writable.hpp"

namespace texstream {

using detail::Access;
using residency::Textures;

namespace {

Result<void> release_claim(residency::Engine& engine, const Textures::Held& held,
                           const std::optional<Residency>& claim) {
  if (held.texture == residency::out_of_memory_texture) return {};
  return engine.with_texture(held.texture, [&] { return engine.textures().release(held, claim); });
}

}  // namespace

Result<Streamer> Streamer::create(Device& device, const StreamerOptions& options) {
  TS_ASSIGN(auto engine, residency::Engine::create(device, options));
  return Streamer(std::move(engine));
}

Streamer::Streamer(std::unique_ptr<residency::Engine> engine)
    : engine_(std::move(engine)), lookup_(&engine_->draw_table()) {}
Streamer::Streamer(Streamer&& other) noexcept = default;
Streamer& Streamer::operator=(Streamer&& other) noexcept = default;

// Callbacks run in shut_down(), while this object is still whole.
Streamer::~Streamer() {
  if (engine_) engine_->shut_down();
}

Result<Mount> Streamer::mount(const std::filesystem::path& path, const FolderOptions& options) {
  TS_ASSIGN(auto source, open_source(path, options));
  return mount(std::move(source));
}

Mount Streamer::mount(std::shared_ptr<Source> source) {
  return Access::make<Mount>(engine_->mounts().add(std::move(source)));
}

void Streamer::unmount(const Mount& mount) { engine_->unmount(*Access::mounted(mount)); }

void Streamer::reload(Key key) { engine_->reload(key); }

void Streamer::recycle(Key key) { engine_->recycle(key); }

Result<Key> Streamer::sequence(std::span<const Key> frames) { return engine_->sequence(frames); }

std::optional<std::uint32_t> Streamer::layer(Key frame) const { return engine_->layer(frame); }

Texture Streamer::acquire(Key key, const TextureRequest& request) {
  return engine_->acquire(key, request, Textures::Holder::plain).texture;
}

Result<void> Streamer::release(Texture texture) { return release_claim(*engine_, {texture}, std::nullopt); }

Result<void> Streamer::release(Texture texture, const Residency& claim) {
  return release_claim(*engine_, {texture}, claim);
}

Result<void> Streamer::set_residency(Texture texture, const Residency& residency) {
  return engine_->with_texture(texture, [&] { return engine_->textures().set_residency(texture, residency); });
}

Result<void> Streamer::evict(Texture texture) {
  return engine_->with_texture(texture, [&] { return engine_->textures().evict(texture); });
}

Result<TextureStatus> Streamer::status(Texture texture) const {
  if (texture == residency::out_of_memory_texture) return TextureStatus{TextureState::failed, out_of_memory_error()};
  Key key;
  Result<TextureStatus> status = engine_->with_texture(texture, [&]() -> Result<TextureStatus> {
    key = *engine_->pipeline().registry().key_of(texture);
    return engine_->textures().status(texture);
  });
  if (status && status->error) engine_->add_name(key, *status->error);
  return status;
}

std::string Streamer::name(Key key) const { return engine_->mounts().name(key); }

Result<ShaderIndex> Streamer::image_index(ImageHandle image, const SamplerDesc& sampler) {
  TS_ASSIGN(const Texture texture,
            without_throwing([&] { return engine_->host_images().find_or_add(image, sampler); }));
  return index(texture);
}

Result<ImageHandle> Streamer::make_writable(Texture texture) { return residency::make_writable(*engine_, texture); }

Frame Streamer::begin_frame(UploadPhase phase) { return uploader().begin_frame(std::move(phase)); }

Submission Streamer::end_frame(Frame frame) { return uploader().end_frame(std::move(frame)); }

Result<void> Streamer::preload(std::span<const Texture> textures, std::chrono::nanoseconds timeout) {
  return residency::preload(*engine_, textures, deadline_after(timeout));
}

Result<void> Streamer::flush(Frame& frame, Texture texture) {
  TS_TRY(engine_->context().check(frame));
  return residency::flush(*engine_, texture);
}

Result<void> Streamer::set_budget(const Budget& budget) { return engine_->set_budget(budget); }

Result<void> Streamer::set_mip_bias(float levels) { return engine_->set_mip_bias(levels); }

Uploader& Streamer::uploader() { return engine_->uploader(); }

StreamerStats Streamer::stats() const { return engine_->stats(); }

Progress Streamer::progress() const { return engine_->progress(); }

UniqueTexture::UniqueTexture(Streamer& streamer, Key key, const TextureRequest& request)
    : UniqueTexture(*streamer.engine_, key, request) {}

UniqueTexture::UniqueTexture(residency::Engine& engine, Key key, const TextureRequest& request)
    : engine_(engine.weak()) {
  const Textures::Held held = engine.acquire(key, request, Textures::Holder::owner);
  texture_ = held.texture;
  owner_ = held.owner;
}

// The release fails only if the host has released the handle itself, and then there is nothing left to do.
UniqueTexture::~UniqueTexture() {
  if (const auto engine = texture_ ? engine_.lock() : nullptr)
    (void)release_claim(*engine, {texture_, owner_}, std::nullopt);
}

Result<void> UniqueTexture::set_residency(const Residency& residency) {
  const std::shared_ptr<residency::Engine> engine = engine_.lock();
  if (!engine) return fail(ErrorCode::stale_handle, "the UniqueTexture is empty, or its Streamer was destroyed");
  TS_ASSIGN(owner_, engine->with_texture(
                        texture_, [&] { return engine->textures().set_own_residency({texture_, owner_}, residency); }));
  return {};
}

}  // namespace texstream
