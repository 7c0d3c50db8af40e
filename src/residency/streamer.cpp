#include <texstream/streamer.hpp>

#include "core/access.hpp"
#include "residency/engine.hpp"

namespace texstream {

using detail::Access;

Result<Streamer> Streamer::create(Device& device, const StreamerOptions& options) {
  TS_ASSIGN(auto engine, residency::Engine::create(device, options));
  return Streamer(std::move(engine));
}

Streamer::Streamer(std::unique_ptr<residency::Engine> engine) : engine_(std::move(engine)) {}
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

Texture Streamer::acquire(Key key, const TextureRequest& request) { return engine_->acquire(key, request); }

Result<void> Streamer::release(Texture texture) { return engine_->release(texture); }

Result<void> Streamer::set_residency(Texture texture, const Residency& residency) {
  return engine_->set_residency(texture, residency);
}

Result<void> Streamer::evict(Texture texture) { return engine_->evict(texture); }

Result<TextureStatus> Streamer::status(Texture texture) const { return engine_->status(texture); }

std::string Streamer::name(Key key) const { return engine_->mounts().name(key); }

ShaderIndex Streamer::index(Texture texture) const { return engine_->draw_table().find(texture).index; }

ShaderIndex Streamer::use(Texture texture) const { return engine_->draw_table().note(texture, full_resolution).index; }

ShaderIndex Streamer::want(Texture texture, std::uint32_t texels_on_screen) const {
  return engine_->draw_table().note(texture, std::max(texels_on_screen, 1U)).index;
}

std::optional<ShaderIndex> Streamer::resident_index(Texture texture) const {
  const auto [index, resident] = engine_->draw_table().find(texture);
  return resident ? std::optional(index) : std::nullopt;
}

Frame Streamer::begin_frame(UploadPhase phase) { return uploader().begin_frame(std::move(phase)); }

Submission Streamer::end_frame(Frame frame) { return uploader().end_frame(std::move(frame)); }

Result<void> Streamer::preload(std::span<const Texture> textures, std::chrono::nanoseconds timeout) {
  return engine_->preload(textures, deadline_after(timeout));
}

Result<void> Streamer::flush(Frame& frame, Texture texture) { return engine_->flush(frame, texture); }

Result<void> Streamer::set_budget(const Budget& budget) { return engine_->set_budget(budget); }

Uploader& Streamer::uploader() { return engine_->uploader(); }

StreamerStats Streamer::stats() const { return engine_->stats(); }

Progress Streamer::progress() const { return engine_->progress(); }

// It fails only if the host has released the handle itself, and then there is nothing left to do.
UniqueTexture::~UniqueTexture() {
  if (texture_) (void)engine_->release(texture_);
}

}  // namespace texstream
