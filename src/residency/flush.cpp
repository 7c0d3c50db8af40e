#include "residency/flush.hpp"

namespace texstream::residency {
namespace {

/// Runs the same OpenTask and LevelLoad as any other load, but on this thread. The lock is released while they run, so
/// each step checks that no other thread has stopped the work.
class Flush {
 public:
  Flush(Engine& engine, Texture texture) : engine_(engine), pipeline_(engine.pipeline()), texture_(texture) {}

  Result<void> run() {
    TS_TRY(locked(&Flush::begin));
    if (task_) {
      task_->run();
      // The task has to finish even if the texture has been released, because another one may share its image.
      engine_.locked([this] { finish_open(); });
      TS_TRY(locked(&Flush::plan_load));
    }
    if (load_) {
      const Result<void> sent = without_throwing([this] { return engine_.upload().upload_now(*load_); });
      was_stopped_ = !engine_.locked([&] { return pipeline_.loader().finish_now(*load_, sent); });
    }
    return locked(&Flush::show);
  }

 private:
  Result<void> locked(Result<void> (Flush::*step)()) {
    return engine_.with_texture(texture_, [&] { return (this->*step)(); });
  }

  Result<void> begin() {
    const TextureRegistry::TextureRecord& record = pipeline_.registry()[texture_];
    image_ = record.image;
    const TextureState state = record.reported.state;
    if (state != TextureState::loading && state != TextureState::evicted) return {};
    pipeline_.make_visible(texture_, 0);
    // A load that is under way may have copies in this frame's commands, which run after the flush. So it starts again.
    if (!pipeline_.loader()[image_].resident) task_ = pipeline_.loader().open_now(image_);
    return {};
  }

  void finish_open() {
    was_stopped_ = task_->is_cancelled();
    task_->finish();
  }

  Result<void> plan_load() {
    Loader& loader = pipeline_.loader();
    const bool can_load =
        !was_stopped_ && pipeline_.registry()[texture_].is_active() && loader[image_].is<StreamedImage::Idle>();
    if (!can_load) return {};
    const std::optional<Decision> decision = pipeline_.budget().load_at_once(image_, pipeline_.used_bytes());
    if (decision && decision->action == Decision::Action::reject) {
      (void)loader.carry_out(*decision);
      return {};
    }
    if (decision) load_ = loader.load_now(*decision);
    if (!load_) return fail(ErrorCode::busy, "there is no memory for it in this frame");
    return {};
  }

  Result<void> show() {
    if (image_) pipeline_.make_samplers(image_);
    TextureStatus status = engine_.textures().status(texture_);
    if (status.state == TextureState::empty) return {};
    if (status.state == TextureState::resident) {
      if (pipeline_.slots().grant_now(texture_)) return {};
      return fail(ErrorCode::busy, "no slot is free in this frame");
    }
    if (status.error && !was_stopped_) return *std::move(status.error);
    return fail(ErrorCode::busy, "it was changed on another thread during the flush, or its sampler could not be made");
  }

  Engine& engine_;
  Pipeline& pipeline_;
  Texture texture_;
  ImageId image_;
  std::unique_ptr<OpenTask> task_;
  std::shared_ptr<LevelLoad> load_;
  bool was_stopped_ = false;
};

}  // namespace

Result<void> flush(Engine& engine, Texture texture) {
  return without_throwing([&] { return Flush(engine, texture).run(); });
}

}  // namespace texstream::residency
