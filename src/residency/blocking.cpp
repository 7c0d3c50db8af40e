// The Engine's calls that wait for textures: preload() and flush(). No lock is held across a wait.
#include <algorithm>

#include "residency/engine.hpp"

namespace texstream::residency {
namespace {

Result<void> check_shown(const Entry& entry) {
  if (const Failed* failed = std::get_if<Failed>(&entry.state)) return failed->error;
  const Streamed* streamed = entry.streamed();
  if (!streamed || streamed->shown) return {};
  if (streamed->fault) return streamed->fault->error;
  return fail(ErrorCode::limit_exceeded, "it does not fit in the memory budget");
}

Error disturbed() { return fail(ErrorCode::busy, "it was changed on another thread during the flush"); }

}  // namespace

/// Says after each of preload()'s frames whether it can stop. Under the lock.
class Engine::Preload {
 public:
  Preload(Engine& engine, std::span<const Texture> textures) : engine_(engine), textures_(textures) {}

  void make_visible() {
    for (const Texture texture : textures_) {
      if (Entry* entry = find(texture)) engine_.assume_demand(*entry, 0);
    }
    visible_at_ = engine_.tick_;
  }

  bool is_finished() {
    // The demand of the host's last frames ends a tick, which would leave these out of sight.
    if (visible_at_ != engine_.tick_) make_visible();
    // Resumes where it stopped, so that a long list is not walked in every frame.
    while (next_ < textures_.size() && !is_pending(textures_[next_])) ++next_;
    if (next_ < textures_.size() || engine_.planner_.has_more_to_do()) return false;
    next_ = 0;
    if (std::ranges::any_of(textures_, [this](Texture texture) { return is_pending(texture); })) return false;
    // One that does not fit gets one more chance, against whatever else counted as visible.
    const bool all_fit = std::ranges::none_of(textures_, [this](Texture texture) { return is_left_out(texture); });
    if (all_fit || std::exchange(has_made_way_, true)) return true;
    engine_.age();
    make_visible();
    return false;
  }

 private:
  [[nodiscard]] Entry* find(Texture texture) const { return engine_.registry_.entries().find(texture); }
  [[nodiscard]] bool is_pending(Texture texture) const { return find(texture) && find(texture)->counted_pending; }
  [[nodiscard]] bool is_left_out(Texture texture) const {
    const Streamed* streamed = find(texture) ? find(texture)->streamed() : nullptr;
    return streamed && streamed->is<Stalled>() && !streamed->shown;
  }

  Engine& engine_;
  std::span<const Texture> textures_;
  std::size_t next_ = 0;
  Tick visible_at_ = 0;
  bool has_made_way_ = false;
};

Result<void> Engine::preload(std::span<const Texture> textures, Clock::time_point deadline) {
  Preload preload(*this, textures);
  {
    const Monitor::Lock lock(upload_.monitor());
    preload.make_visible();
  }
  TS_TRY(upload_.run_frames_until([&]() -> Result<bool> { return preload.is_finished(); }, deadline));
  for (const Texture texture : textures) TS_TRY(with_entry(texture, check_shown));
  return {};
}

Result<void> Engine::flush(Frame& frame, Texture texture) {
  TS_TRY(context().check(frame));
  TS_ASSIGN(const bool must_load, with_entry(texture, [this](Entry& entry) -> Result<bool> {
              if (const Failed* failed = std::get_if<Failed>(&entry.state)) return failed->error;
              if (!entry.streamed() || entry.streamed()->shown) return false;
              // Strips in this frame's commands would run after the flush, so the load starts afresh.
              loader_.cancel(entry);
              entry.demand.assume(0, tick_);
              loader_.set_work(entry, Flushing{});
              return true;
            }));
  if (must_load) {
    TS_TRY(flush_open(texture));
    TS_TRY(flush_load(texture));
  }
  return with_entry(texture, [this](Entry& entry) -> Result<void> {
    if (entry.counted_as != TextureState::resident || display_.grant_slot_now(entry)) return {};
    return fail(ErrorCode::busy, "no slot is free in this frame");
  });
}

Result<void> Engine::flush_open(Texture texture) {
  TS_ASSIGN(const auto order, with_entry(texture, [](Entry& entry) -> Result<std::pair<Key, const Recipe*>> {
              return std::pair(entry.key, entry.recipe);
            }));
  Result<std::shared_ptr<OpenFile>> file = loader_.opener().open(texture, order.first, *order.second);
  return with_entry(texture, [&](Entry& entry) -> Result<void> {
    if (!entry.streamed() || !entry.streamed()->is<Flushing>()) return disturbed();
    if (!file) {
      loader_.on_opened(entry, file.error(), nullptr, {});
      return file.error();
    }
    loader_.on_opened(entry, (*file)->edition, *file, (*file)->opened.reader->info().warnings);
    if (!entry.streamed()) return check_shown(entry);
    loader_.set_work(entry, Flushing{});
    return {};
  });
}

Result<void> Engine::flush_load(Texture texture) {
  TS_ASSIGN(const auto load, with_entry(texture, [this](Entry& entry) -> Result<std::shared_ptr<LevelLoad>> {
              if (!entry.streamed() || !entry.streamed()->is<Flushing>()) return disturbed();
              const std::optional<Level> level = planner_.level_that_fits_now(entry);
              if (level && loader_.can_decode(loader_.plan(entry, *level)))
                return loader_.make_load(entry, loader_.plan(entry, *level));
              loader_.set_work(entry, Idle{});
              return fail(ErrorCode::busy, "there is no memory for it in this frame");
            }));
  Result<void> sent = upload_.transfer_now(*load);
  return with_entry(texture, [&](Entry& entry) -> Result<void> {
    if (!entry.streamed() || !entry.streamed()->is<Flushing>()) return disturbed();
    if (sent) {
      loader_.on_loaded(*load);
    } else {
      loader_.on_load_failed(*load, sent.error());
    }
    return sent;
  });
}

}  // namespace texstream::residency
