#include "simulation/texture_workload.hpp"

namespace texstream::sim {

TextureWorkload::TextureWorkload(const Stage& stage) : stage_(stage), crowd_(stage.chance.of({4U, 16U, 40U})) {
  while (libraries_.size() < 2) libraries_.push_back(new_library());
}

TextureWorkload::Library TextureWorkload::new_library() {
  auto source = std::make_shared<SimSource>(stage_.chance, stage_.chance.between(1, 24));
  return {source, stage_.streamer.mount(source)};
}

Residency TextureWorkload::random_residency() {
  Chance& chance = stage_.chance;
  return {static_cast<Priority>(chance.below(4)), chance.one_in(16), chance.one_in(10) ? chance.below(32) : 0,
          chance.one_in(10) ? chance.below(32) : full_resolution};
}

void TextureWorkload::acquire() {
  Chance& chance = stage_.chance;
  const Library& library = chance.among(libraries_);
  Held held{.source = library.source, .id = ResourceId{chance.below(library.source->size())}};
  held.key = chance.one_in(30) ? Key{} : library.mount.key(held.id);
  held.request = {.content = Content::data,
                  .shape = held.source->resource(held.id).shape,
                  .placeholder = chance.one_in(4) ? static_cast<Placeholder>(chance.below(4)) : Placeholder::black,
                  .residency = random_residency(),
                  .initial_resolution = chance.of({0U, full_resolution}),
                  .slot = chance.one_in(4) ? SlotMode::on_demand : SlotMode::stable};
  held.texture = stage_.streamer.acquire(held.key, held.request);
  held.first_index = stage_.streamer.index(held.texture);
  held.resolution = chance.below(64);
  const auto twin = std::ranges::find(held_, held.texture, &Held::texture);
  if (twin != held_.end()) held = *twin;
  held.failed_in_frame = held.failed_in_frame || has_failed(held);
  held_.push_back(held);
}

void TextureWorkload::release() {
  std::swap(stage_.chance.among(held_), held_.back());
  const Texture texture = held_.back().texture;
  held_.pop_back();
  require(stage_.streamer.release(texture));
  if (std::ranges::find(held_, texture, &Held::texture) == held_.end()) stale_.push_back(texture);
}

void TextureWorkload::use_stale_handle() {
  const Texture texture = stale_[stale_.size() - 1 - stage_.chance.below(std::min<std::size_t>(stale_.size(), 8))];
  Streamer& streamer = stage_.streamer;
  require(streamer.use(texture) == ShaderIndex::black && !streamer.resident_index(texture),
          "a stale handle has an index");
  const Result<void> result = stage_.chance.one_in(2) ? streamer.release(texture) : streamer.evict(texture);
  require(!result && result.error().code == ErrorCode::stale_handle, "a stale handle was accepted");
}

void TextureWorkload::change_file(Held& held) {
  held.source->rewrite(held.id);
  const std::uint32_t telling = stage_.chance.below(3);
  if (telling == 0) stage_.streamer.reload(held.key);
  if (telling != 1 || !held.key) return;
  SimSource::Resource& resource = held.source->resource(held.id);
  resource.first_own = resource.versions.size() - 1;
  stage_.streamer.recycle(held.key);
  resource.recycled.insert(stage_.device.context().latest());
}

void TextureWorkload::replace_library() {
  Library& library = stage_.chance.among(libraries_);
  stage_.streamer.unmount(library.mount);
  library = new_library();
}

void TextureWorkload::block_on(Held& held, Frame* frame) {
  const Result<void> result = frame ? stage_.streamer.flush(*frame, held.texture)
                                    : stage_.streamer.preload({&held.texture, 1}, std::chrono::seconds(20));
  require(result || result.error().code != ErrorCode::timeout, "preload never ends");
  const TextureState state = require(stage_.streamer.status(held.texture)).state;
  require(!result || state == (held.key ? TextureState::resident : TextureState::empty),
          "a blocking load left nothing to show");
}

void TextureWorkload::act(Frame* frame) {
  Chance& chance = stage_.chance;
  if (held_.size() <= chance.below(crowd_)) return acquire();
  Held& held = chance.among(held_);
  const std::uint32_t roll = chance.below(100);
  if (roll < 20) return release();
  if (roll < 30) return stale_.empty() ? void() : use_stale_handle();
  if (roll < 38) return require(stage_.streamer.evict(held.texture));
  if (roll < 46) return require(stage_.streamer.set_residency(held.texture, random_residency()));
  if (roll < 56) return change_file(held);
  if (roll < 57) return replace_library();
  if (roll < 62) return block_on(held, frame);
  held.resolution = chance.one_in(3) ? 0 : chance.below(64);
}

bool TextureWorkload::has_failed(const Held& held) const {
  return require(stage_.streamer.status(held.texture)).state == TextureState::failed;
}

void TextureWorkload::begin_frame() {
  for (Held& held : held_) held.failed_in_frame = has_failed(held);
}

void TextureWorkload::draw() {
  for (Held& held : held_) {
    if (held.resolution != 0 || stage_.chance.fault(4)) draw(held);
  }
}

void TextureWorkload::draw(Held& held) {
  const bool stable = held.request.slot == SlotMode::stable;
  const bool by_feedback = stable && stage_.feedback && held.resolution % 2 == 0;
  const ShaderIndex index = by_feedback || held.resolution == 0 ? stage_.streamer.index(held.texture)
                                                                : stage_.streamer.want(held.texture, held.resolution);
  require(!stable || index == held.first_index, "a stable index changed");
  // An on-demand slot is only safe in a frame that says that it uses it.
  if (!stable && held.resolution == 0) return;
  held.failed_in_frame = held.failed_in_frame || has_failed(held);
  const bool resident = stage_.streamer.resident_index(held.texture).has_value();

  const auto inspect = [held, index, resident, oldest = held.source->resource(held.id).first_own,
                        frame = stage_.device.context().latest()](const SimImage& image, const gpu::SlotInfo&) {
    const SimSource::Resource& resource = held.source->resource(held.id);
    const Shape shape = held.request.shape;
    if (held.key && is_one_of(image, std::span(resource.versions).subspan(oldest))) return;
    require(!resident || resource.recycled.contains(frame), "a resident texture's index does not show its texels");
    const bool placeholder = is_fallback(image, static_cast<ShaderIndex>(*held.request.placeholder), shape);
    // A texture that found the table full has the reserved index, which is 2D.
    const bool checkerboard = is_fallback(image, ShaderIndex::error, index == ShaderIndex::error ? Shape::d2 : shape);
    require(placeholder || (checkerboard && held.failed_in_frame),
            "an index shows neither its texture nor its fallback");
  };
  stage_.draw(index, by_feedback ? held.resolution : 0, inspect);
}

void TextureWorkload::mend() {
  for (const Held& held : held_) {
    if (held.source->resource(held.id).versions.back().health != Version::Health::good) held.source->rewrite(held.id);
    stage_.streamer.reload(held.key);
  }
}

void TextureWorkload::require_arrived() const {
  for (const Held& held : held_) {
    const bool mounted = std::ranges::find(libraries_, held.source, &Library::source) != libraries_.end();
    if (held.resolution == 0 || !held.key || !mounted) continue;
    const TextureStatus status = require(stage_.streamer.status(held.texture));
    // Nothing mends a format that the device lacks, or a table that was full.
    if (status.error &&
        (status.error->code == ErrorCode::unsupported || status.error->message.find("slots") != std::string::npos))
      continue;
    require(!status.error, "a mended texture has an error: ", status.error ? status.error->message : "");
    require(status.resident_level && status.resident_level <= status.wanted_level, "a wanted texture never arrived");
    require(status.desc == held.source->resource(held.id).versions.back().desc,
            "a reloaded texture is of an old version");
  }
}

}  // namespace texstream::sim
