#include "residency/housekeeping.hpp"

#include <algorithm>

namespace texstream::residency {
namespace {

class SamplerTask final : public Task {
 public:
  SamplerTask(gpu::Context& context, const SamplerDesc& desc) : context_(context), desc_(desc) {}

  // The context keeps the sampler. An error comes up again when a texture needs it, and is reported then.
  void run() override {
    had_memory_for([this] { (void)context_.sampler(desc_); });
  }

 private:
  gpu::Context& context_;
  SamplerDesc desc_;
};

class TrimTask final : public Task {
 public:
  explicit TrimTask(ScratchPool& scratch) : scratch_(scratch) {}
  void run() override { scratch_.trim(); }

 private:
  ScratchPool& scratch_;
};

}  // namespace

/// Asks the sources that watch their files what has changed, and tells them what they need watch no longer.
class Housekeeping::WatchTask final : public Task {
 public:
  explicit WatchTask(Housekeeping& owner) : owner_(owner), unused_(std::move(owner.unused_)) {}

  void run() override {
    for (const content::WatchedKey& unused : unused_) owner_.mounts_.stop_watching(unused);
    had_memory_for([this] {
      for (const auto& mounted : owner_.mounts_.watching()) {
        std::ranges::copy(mounted->take_changes(), std::back_inserter(changed_));
        mounted->watched_keys().take_turn(watched_);
      }
    });
  }

  void finish() override {
    owner_.is_watching_ = false;
    std::erase_if(watched_, [&](const content::WatchedKey& watched) { return owner_.is_in_use_(watched.key); });
    owner_.unused_ = std::move(watched_);
    for (const Key key : changed_) owner_.on_file_changed_(key);
  }

 private:
  Housekeeping& owner_;
  std::vector<content::WatchedKey> unused_;
  std::vector<content::WatchedKey> watched_;
  std::vector<Key> changed_;
};

void Housekeeping::prepare_samplers() {
  for (const auto& all = pipeline_.registry().slot_settings(); prepared_ < all.size(); ++prepared_) {
    upload_.tasks().start(std::make_unique<SamplerTask>(upload_.context(), all[prepared_].sampler), Priority::urgent);
  }
}

void Housekeeping::end_frame(std::uint64_t idle_frames) {
  constexpr std::uint64_t frames_between_watches = 15;
  constexpr std::uint64_t idle_frames_before_trim = 600;
  if (++frames_ % frames_between_watches == 0 && !is_watching_ && !mounts_.watching().empty()) {
    upload_.tasks().start(std::make_unique<WatchTask>(*this), Priority::high);
    is_watching_ = true;
  }
  ScratchPool& scratch = pipeline_.loader().scratch();
  if (idle_frames == idle_frames_before_trim && scratch.held() != 0) {
    upload_.tasks().start(std::make_unique<TrimTask>(scratch), Priority::low);
  }
}

}  // namespace texstream::residency
