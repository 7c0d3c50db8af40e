#include "simulation/holdings.hpp"

#include <tuple>

#include "simulation/heap_faults.hpp"

namespace texstream::sim {

Residency Holdings::random_residency() {
  Chance& chance = stage_.chance;
  return {static_cast<Priority>(chance.below(4)), chance.one_in(16), chance.one_in(10) ? chance.below(32) : 0,
          chance.one_in(10) ? chance.below(32) : full_resolution};
}

TextureRequest Holdings::random_request(Shape shape) {
  Chance& chance = stage_.chance;
  return {.content = Content::data,
          .shape = shape,
          .sampler = {.wrap_u = chance.one_in(5) ? Wrap::clamp : Wrap::repeat},
          .placeholder = chance.one_in(4) ? static_cast<Placeholder>(chance.below(4)) : Placeholder::black,
          .residency = random_residency(),
          .initial_resolution = chance.of({0U, full_resolution}),
          .slot = chance.one_in(4) ? SlotMode::on_demand : SlotMode::stable};
}

bool Holdings::is_refused_a_slot(const Held& held) const {
  const std::optional<Error> error = status(held).error;
  return error && error->message.find("slots of the table") != std::string::npos;
}

void Holdings::acquire(const SimFile& file) {
  Streamer& streamer = stage_.streamer;
  Held held{.file = file, .request = random_request(file.resource().shape)};
  const bool is_owned = stage_.chance.one_in(3);
  const std::uint32_t textures_before = streamer.stats().textures;
  held.texture = with_heap_faults(stage_.chance, [&] {
    return is_owned ? held.owner.emplace(streamer, file.key, held.request).get()
                    : streamer.acquire(file.key, held.request);
  });
  if (!held.texture) {
    require(status(held).error.value().code == ErrorCode::out_of_memory, "a full heap is not reported");
    require(streamer.use(held.texture) == ShaderIndex::error, "a texture without memory shows no checkerboard");
    require(streamer.stats().textures == textures_before, "a failed acquire leaves a texture behind");
    return require(streamer.release(held.texture));
  }

  held.stable_index = streamer.index(held.texture);
  held.lacks_slot = is_refused_a_slot(held);
  held.resolution = stage_.chance.below(64);
  held.failed_in_frame = has_failed(held);
  for (const Held& twin : held_) {
    if (twin.texture != held.texture) continue;
    require(twin.lacks_slot || twin.request.slot == SlotMode::on_demand || twin.stable_index == held.stable_index,
            "equal handles have different indices");
    held.failed_in_frame = held.failed_in_frame || twin.failed_in_frame;
  }
  held_.push_back(std::move(held));
}

void Holdings::release(Held& held) {
  const Texture texture = held.texture;
  if (held.owner) {
    with_heap_faults(stage_.chance, [&] { held.owner.reset(); });
  } else if (stage_.chance.one_in(2)) {
    require(with_heap_faults(stage_.chance, [&] { return stage_.streamer.release(texture, held.request.residency); }));
  } else {
    release_weakest(held);
  }
  std::swap(held, held_.back());
  held_.pop_back();
  if (std::ranges::find(held_, texture, &Held::texture) == held_.end()) stale_.push_back(texture);
}

// A plain release ends the weakest plain claim, so whoever had that one is left with the claim of `held`.
void Holdings::release_weakest(Held& held) {
  const auto strength = [](const Residency& claim) {
    return std::tuple(claim.pinned, claim.min_resolution, claim.priority, claim.max_resolution);
  };
  for (Held& twin : held_) {
    if (twin.texture != held.texture || twin.owner) continue;
    if (strength(twin.request.residency) < strength(held.request.residency)) {
      std::swap(twin.request.residency, held.request.residency);
    }
  }
  require(with_heap_faults(stage_.chance, [&] { return stage_.streamer.release(held.texture); }));
}

void Holdings::change_claim(Held& held) {
  const Residency claim = random_residency();
  const bool own_only = held.owner && !stage_.chance.one_in(4);
  const Result<void> changed = with_heap_faults(stage_.chance, [&] {
    return own_only ? held.owner->set_residency(claim) : stage_.streamer.set_residency(held.texture, claim);
  });
  if (!changed) return require(changed.error().code == ErrorCode::out_of_memory, "a claim was refused");
  for (Held& twin : held_) {
    if (own_only ? &twin == &held : twin.texture == held.texture) twin.request.residency = claim;
  }
}

void Holdings::use_stale_handle() {
  if (stale_.empty()) return;
  const Texture texture = stale_[stale_.size() - 1 - stage_.chance.below(std::min<std::size_t>(stale_.size(), 8))];
  Streamer& streamer = stage_.streamer;
  require(streamer.use(texture) == ShaderIndex::black && !streamer.resident_index(texture),
          "a stale handle has an index");
  const Result<void> result = stage_.chance.one_in(2) ? streamer.release(texture) : streamer.evict(texture);
  require(!result && result.error().code == ErrorCode::stale_handle, "a stale handle was accepted");
}

}  // namespace texstream::sim
