#include "residency/preload.hpp"

#include <algorithm>

namespace texstream::residency {
namespace {

/// Keeps the textures visible during preload()'s frames, and says when those can stop. Stale handles are ignored here,
/// and reported at the end. Under the streamer's lock.
class Preload {
 public:
  Preload(Pipeline& pipeline, std::span<const Texture> textures) : pipeline_(pipeline), textures_(textures) {}

  void make_visible() {
    for (const Texture texture : textures_) {
      if (pipeline_.registry().find(texture)) pipeline_.make_visible(texture, 0);
    }
    visible_in_ = pipeline_.demand().tick();
  }

  bool is_finished() {
    // The demand from the host's last frames ends a tick, and that makes these textures unseen again.
    if (visible_in_ != pipeline_.demand().tick()) make_visible();
    // The search resumes where it stopped, so that a long list is not walked in every frame.
    while (next_ < textures_.size() && !reported(textures_[next_]).pending) ++next_;
    if (next_ < textures_.size() || pipeline_.budget().has_more_to_do(pipeline_.used_bytes())) return false;
    next_ = 0;
    if (std::ranges::any_of(textures_, [this](Texture each) { return reported(each).pending; })) return false;

    // Whatever the host drew last still counts as visible. If that leaves one of these without any memory, it makes
    // way.
    const auto got_nothing = [this](Texture each) { return reported(each).state == TextureState::loading; };
    if (std::ranges::none_of(textures_, got_nothing) || std::exchange(has_made_way_, true)) return true;
    pipeline_.end_tick();
    make_visible();
    return false;
  }

 private:
  [[nodiscard]] ReportedState reported(Texture texture) const {
    const TextureRegistry::TextureRecord* record = pipeline_.registry().find(texture);
    return record ? record->reported : ReportedState{};
  }

  Pipeline& pipeline_;
  std::span<const Texture> textures_;
  std::size_t next_ = 0;
  Tick visible_in_ = 0;
  bool has_made_way_ = false;
};

Result<void> check_shown(TextureStatus status) {
  if (status.state == TextureState::resident || status.state == TextureState::empty) return {};
  if (status.error) return *std::move(status.error);
  return fail(ErrorCode::limit_exceeded, "it does not fit in the memory budget");
}

}  // namespace

Result<void> preload(Engine& engine, std::span<const Texture> textures, Clock::time_point deadline) {
  Preload waiting(engine.pipeline(), textures);
  engine.locked([&] { waiting.make_visible(); });
  TS_TRY(engine.upload().run_frames_until([&]() -> Result<bool> { return waiting.is_finished(); }, deadline));
  for (const Texture texture : textures) {
    TS_TRY(engine.with_texture(texture, [&] { return check_shown(engine.textures().status(texture)); }));
  }
  return {};
}

}  // namespace texstream::residency
