#include "simulation/texture_workload.hpp"

#include "simulation/heap_faults.hpp"

namespace texstream::sim {

TextureWorkload::TextureWorkload(const Stage& stage)
    : stage_(stage), holdings_(stage), crowd_(stage.chance.of({4U, 16U, 40U})) {
  while (libraries_.size() < 2) libraries_.push_back(new_library());
}

TextureWorkload::Library TextureWorkload::new_library() {
  auto source = std::make_shared<SimSource>(stage_.chance, stage_.jobs, stage_.chance.between(1, 24));
  return {source, stage_.streamer.mount(source)};
}

SimFile TextureWorkload::random_file() {
  const Library& library = stage_.chance.among(libraries_);
  const ResourceId id{stage_.chance.below(library.source->size())};
  return {stage_.chance.one_in(30) ? Key{} : library.mount.key(id), library.source, id};
}

void TextureWorkload::change_file(const SimFile& file) {
  file.source->rewrite(file.id);
  const std::uint32_t telling = stage_.chance.below(3);
  if (telling == 0) with_heap_faults(stage_.chance, [&] { stage_.streamer.reload(file.key); });
  if (telling != 1 || !file.key) return;
  SimSource::Resource& resource = file.resource();
  resource.first_own = resource.versions.size() - 1;
  stage_.streamer.recycle(file.key);
  resource.recycled.insert(stage_.device.context().latest());
}

void TextureWorkload::replace_library() {
  Library& library = stage_.chance.among(libraries_);
  stage_.streamer.unmount(library.mount);
  library = new_library();
}

void TextureWorkload::block_on(const Held& held, Frame* frame) {
  const Result<void> result = frame ? stage_.streamer.flush(*frame, held.texture)
                                    : stage_.streamer.preload({&held.texture, 1}, std::chrono::seconds(20));
  require(result || result.error().code != ErrorCode::timeout, "preload never ends");
  require(!result || holdings_.status(held).state == (held.file.key ? TextureState::resident : TextureState::empty),
          "a blocking load left nothing to show");
}

void TextureWorkload::act(Frame* frame) {
  Chance& chance = stage_.chance;
  if (holdings_.all().size() <= chance.below(crowd_)) return holdings_.acquire(random_file());
  Held& held = chance.among(holdings_.all());
  const std::uint32_t roll = chance.below(100);
  if (roll < 20) return holdings_.release(held);
  if (roll < 30) return holdings_.use_stale_handle();
  if (roll < 38) return require(with_heap_faults(chance, [&] { return stage_.streamer.evict(held.texture); }));
  if (roll < 46) return holdings_.change_claim(held);
  if (roll < 56) return change_file(held.file);
  if (roll < 57) return replace_library();
  if (roll < 62) return block_on(held, frame);
  if (roll < 68) return holdings_.acquire(SimFile(held.file));
  held.resolution = chance.one_in(3) ? 0 : chance.below(64);
}

void TextureWorkload::begin_frame() {
  for (Held& held : holdings_.all()) held.failed_in_frame = holdings_.has_failed(held);
}

void TextureWorkload::draw() {
  for (Held& held : holdings_.all()) {
    if (held.resolution != 0 || stage_.chance.fault(4)) draw(held);
  }
}

void TextureWorkload::draw(Held& held) {
  const bool stable = held.request.slot == SlotMode::stable;
  const bool by_feedback = stable && stage_.feedback && held.resolution % 2 == 0;
  const ShaderIndex index = by_feedback || held.resolution == 0 ? stage_.streamer.index(held.texture)
                                                                : stage_.streamer.want(held.texture, held.resolution);
  if (held.lacks_slot && !holdings_.is_refused_a_slot(held)) {
    held.lacks_slot = false;
    held.stable_index = index;
  }
  require(!stable || held.lacks_slot || index == held.stable_index, "a stable index changed");
  // An on-demand slot is only safe in a frame that says that it uses it.
  if (!stable && held.resolution == 0) return;
  held.failed_in_frame = held.failed_in_frame || holdings_.has_failed(held);

  const auto inspect = [file = held.file, request = held.request, failed = held.failed_in_frame, index,
                        resident = stage_.streamer.resident_index(held.texture).has_value(),
                        oldest = held.file.resource().first_own,
                        frame = stage_.device.context().latest()](const SimImage& image, const gpu::SlotInfo&) {
    const SimSource::Resource& resource = file.resource();
    if (file.key && is_one_of(image, std::span(resource.versions).subspan(oldest))) return;
    require(!resident || resource.recycled.contains(frame), "a resident texture's index does not show its texels");
    const bool placeholder = is_fallback(image, static_cast<ShaderIndex>(*request.placeholder), request.shape);
    // A texture that found the table full may have the reserved index, which is 2D.
    const Shape error_shape = index == ShaderIndex::error ? Shape::d2 : request.shape;
    require(placeholder || (failed && is_fallback(image, ShaderIndex::error, error_shape)),
            "an index shows neither its texture nor its fallback");
  };
  stage_.draw(index, by_feedback ? held.resolution : 0, inspect);
}

void TextureWorkload::mend() {
  for (const Held& held : holdings_.all()) {
    if (held.file.resource().versions.back().health != Version::Health::good) held.file.source->rewrite(held.file.id);
    stage_.streamer.reload(held.file.key);
  }
}

bool TextureWorkload::is_hopeless(const Held& held) const {
  const std::optional<Error> error = holdings_.status(held).error;
  return !held.file.key || std::ranges::find(libraries_, held.file.source, &Library::source) == libraries_.end() ||
         (error && error->code == ErrorCode::unsupported);
}

void TextureWorkload::require_arrived() {
  for (const Held& held : holdings_.all()) {
    if (held.resolution == 0 || is_hopeless(held) || holdings_.is_refused_a_slot(held)) continue;
    const TextureStatus status = holdings_.status(held);
    require(!status.error, "a mended texture has an error: ", status.error ? status.error->message : "");
    require(status.resident_level && status.resident_level <= status.wanted_level, "a wanted texture never arrived");
    require(status.desc == held.file.resource().versions.back().desc, "a reloaded texture is of an old version");
  }
}

void TextureWorkload::release_hopeless() {
  holdings_.release_if([this](const Held& held) { return is_hopeless(held); });
}

void TextureWorkload::mend_refused() {
  for (const Held& held : holdings_.all()) {
    if (!holdings_.is_refused_a_slot(held)) continue;
    stage_.streamer.reload(held.file.key);
    require(!holdings_.is_refused_a_slot(held) || stage_.streamer.stats().free_slots == 0,
            "a reload does not mend a texture that the full table refused");
  }
  holdings_.release_if([this](const Held& held) { return holdings_.is_refused_a_slot(held); });
}

}  // namespace texstream::sim
