// The Engine's calls on single textures, for any thread.
#include <cmath>

#include "residency/engine.hpp"

namespace texstream::residency {
namespace {

Placeholder placeholder_for(Content content) {
  switch (content) {
    case Content::color: return Placeholder::white;
    case Content::normal_map: return Placeholder::flat_normal;
    case Content::data: break;
  }
  return Placeholder::black;
}

Result<void> check(const Residency& residency) {
  if (residency.priority > Priority::urgent) return fail(ErrorCode::invalid_argument, "its priority is not known");
  return {};
}

Result<void> check(const TextureRequest& request) {
  TS_TRY(check(request.residency));
  if (request.shape > Shape::cube_array || request.placeholder > Placeholder::dielectric) {
    return fail(ErrorCode::invalid_argument, "the request's shape or placeholder is not known");
  }
  // Such a request would not even equal itself.
  if (request.sampler != SamplerDesc(request.sampler) || std::isnan(request.import.alpha_cutoff.value_or(0))) {
    return fail(ErrorCode::invalid_argument, "the request holds a value that is not a number");
  }
  return {};
}

Recipe recipe_for(const TextureRequest& request) {
  return {request.content,
          request.shape,
          request.import,
          request.sampler,
          request.placeholder.value_or(placeholder_for(request.content)),
          request.slot};
}

Residency stronger(const Residency& a, const Residency& b) {
  return {std::max(a.priority, b.priority), a.pinned || b.pinned, std::max(a.min_resolution, b.min_resolution),
          std::max(a.max_resolution, b.max_resolution)};
}

TextureStatus status_of(const Entry& entry, const Ledger& ledger) {
  TextureStatus status{.state = entry.counted_as, .full_bytes = entry.tally.full};
  if (const Failed* failed = std::get_if<Failed>(&entry.state)) status.error = failed->error;
  if (const Owned* owned = std::get_if<Owned>(&entry.state)) {
    status.desc = owned->image->desc();
    status.resident_level = status.wanted_level = 0;
    status.bytes = entry.tally.settled;
  }
  const Streamed* streamed = entry.streamed();
  // A passing fault is forgotten with the work that met it.
  const bool has_no_work = streamed && streamed->is<Idle>() && !Line::is_listed(entry);
  if (streamed && streamed->fault && (streamed->is_cut_off() || !has_no_work)) status.error = streamed->fault->error;
  if (!entry.chain()) return status;
  status.desc = entry.chain()->desc;
  status.wanted_level = ledger.levels(entry).wanted;
  if (!streamed->shown) return status;
  status.desc = streamed->shown_edition().chain->desc;
  status.resident_level = streamed->shown->level;
  status.bytes = streamed->shown->image->charge.bytes();
  return status;
}

Error not_acquired() {
  return fail(ErrorCode::invalid_argument, "a render target or dynamic texture belongs to its own object");
}

}  // namespace

Texture Engine::acquire(Key key, const TextureRequest& request) {
  if (const auto place = request.shape == Shape::d2_array ? sequences_->place_of(key) : std::nullopt) {
    key = sequence_mount_->key(place->sequence);
  }
  const std::uint32_t resolution = request.initial_resolution.value_or(feedback_.enabled() ? 0 : full_resolution);
  Result<void> valid = check(request);
  const Monitor::Lock lock(upload_.monitor());
  if (closing_ || registry_.entries().size() == DrawTable::capacity) return {};
  const Recipe& recipe = registry_.intern(valid ? recipe_for(request) : Recipe{});
  if (Entry* shared = valid ? registry_.find(key, recipe) : nullptr) {
    ++shared->holders;
    shared->residency = stronger(shared->residency, request.residency);
    assume_demand(*shared, resolution);
    return shared->handle;
  }

  Entry& entry = registry_.add(key, recipe, valid ? request.residency : Residency{}, Demand(resolution, tick_));
  if (valid) valid = context().status();
  if (valid) valid = give_slot(entry);
  if (!valid) {
    // Not shared, so that the next request for the key starts afresh.
    loader_.fail(entry, std::move(valid).error());
    return entry.handle;
  }
  registry_.share(entry);
  if (key) entry.state = Streamed{};
  ledger_.refile(entry);
  display_.refresh_now(entry);
  return entry.handle;
}

Result<void> Engine::give_slot(Entry& entry) {
  if (display_.add(entry)) return {};
  return fail(
      ErrorCode::limit_exceeded, "all ", display_.slots().size(),
      " slots of the table are taken: release textures, raise DeviceOptions::slot_count, or use SlotMode::on_demand");
}

void Engine::erase_entry(Entry& entry) {
  if (const Owned* owned = std::get_if<Owned>(&entry.state)) context().destroy_lent_image(owned->handle);
  loader_.empty(entry);
  ledger_.strike(entry);
  display_.remove(entry);
  registry_.erase(entry);
}

Result<void> Engine::release(Texture texture) {
  return with_entry(texture, [this](Entry& entry) -> Result<void> {
    if (std::holds_alternative<Owned>(entry.state)) return not_acquired();
    if (--entry.holders == 0) erase_entry(entry);
    return {};
  });
}

Result<void> Engine::set_residency(Texture texture, const Residency& residency) {
  return with_entry(texture, [&](Entry& entry) -> Result<void> {
    TS_TRY(check(residency));
    entry.residency = residency;
    if (residency.pinned || residency.min_resolution != 0 || entry.counted_as != TextureState::evicted) wake(entry);
    return {};
  });
}

Result<void> Engine::evict(Texture texture) {
  return with_entry(texture, [this](Entry& entry) -> Result<void> {
    if (std::holds_alternative<Owned>(entry.state)) return not_acquired();
    display_.draw_table().forget_demand(entry.handle);
    if (entry.streamed()) loader_.evict(entry, true);
    return {};
  });
}

Result<TextureStatus> Engine::status(Texture texture) {
  Key key;
  Result<TextureStatus> status = with_entry(texture, [&](const Entry& entry) -> Result<TextureStatus> {
    key = entry.key;
    return status_of(entry, ledger_);
  });
  if (status && status->error) status->error = naming(mounts_.name(key), *std::move(status->error));
  return status;
}

void Engine::for_each_of(Key key, void (Loader::*change)(Entry&)) {
  for (Entry* entry : registry_.find_all(key)) (loader_.*change)(*entry);
  if (const auto place = sequences_->place_of(key)) {
    for (Entry* entry : registry_.find_all(sequence_mount_->key(place->sequence))) (loader_.*change)(*entry);
  }
}

void Engine::unmount(content::Mounted& mounted) {
  if (!mounts_.remove(mounted)) return;
  const Monitor::Lock lock(upload_.monitor());
  registry_.entries().for_each([&](Texture, Entry& entry) {
    if (entry.streamed() && mounted.made(entry.key)) loader_.let_go_of_source(entry);
  });
}

void Engine::reload(Key key) {
  const Monitor::Lock lock(upload_.monitor());
  for_each_of(key, &Loader::reload);
}

void Engine::recycle(Key key) {
  const Monitor::Lock lock(upload_.monitor());
  for_each_of(key, &Loader::recycle);
  sequences_->dissolve(key);
}

Result<Key> Engine::sequence(std::span<const Key> frames) {
  TS_ASSIGN(const ResourceId id, sequences_->add(frames));
  return sequence_mount_->key(id);
}

std::optional<std::uint32_t> Engine::layer(Key frame) const {
  const auto place = sequences_->place_of(frame);
  return place ? std::optional(place->layer) : std::nullopt;
}

}  // namespace texstream::residency
