// The streamer's lifetime and its part in each frame.
#include "residency/engine.hpp"

#include "core/access.hpp"
#include "core/arithmetic.hpp"

namespace texstream::residency {
namespace {

Result<void> check(const StreamerOptions& options, const Device& device) {
  if (options.feedback && !device.supports_feedback()) {
    return fail(ErrorCode::unsupported, device.name(), " cannot write feedback from fragment shaders; use want()");
  }
  const std::uint32_t least = options.feedback ? gpu::SlotHeader::feedback_phases : 1;
  if (options.visible_frames < least) {
    return fail(ErrorCode::invalid_argument, "visible_frames is ", options.visible_frames, ", below ", least);
  }
  return {};
}

Result<void> check(const Budget& budget, const Fallbacks& fallbacks) {
  if (budget.bytes > fallbacks.bytes()) return {};
  return fail(ErrorCode::invalid_argument, "the memory budget of ", budget.bytes,
              " bytes is too small: the placeholders alone take ", fallbacks.bytes());
}

class TrimTask final : public Task {
 public:
  explicit TrimTask(ScratchPool& scratch) : scratch_(scratch) {}
  void run() override { scratch_.trim(); }

 private:
  ScratchPool& scratch_;
};

}  // namespace

/// Asks the sources that watch their files what has changed.
class Engine::WatchTask final : public Task {
 public:
  explicit WatchTask(Engine& engine) : engine_(engine) {}

  void run() override {
    for (const auto& mounted : engine_.mounts_.watching())
      std::ranges::copy(mounted->take_changes(), std::back_inserter(changed_));
  }

  void finish() override {
    engine_.watching_ = false;
    for (const Key key : changed_) engine_.for_each_of(key, &Loader::reload);
  }

 private:
  Engine& engine_;
  std::vector<Key> changed_;
};

Result<std::unique_ptr<Engine>> Engine::create(Device& device, const StreamerOptions& options) {
  TS_TRY(check(options, device));
  gpu::Context& context = *detail::Access::context(device);
  if (context.in_frame()) return fail(ErrorCode::invalid_argument, "a Streamer cannot be made during a frame");
  TS_ASSIGN(Uploader uploader, Uploader::create(device, {options.upload, options.jobs, options.worker_threads}));
  std::unique_ptr<Engine> engine(new Engine(std::move(uploader), options));
  TS_TRY(engine->fallbacks_.create(engine->upload_, engine->loader_.memory()));
  TS_TRY(check(options.budget, engine->fallbacks_));
  engine->planner_.set_budget(options.budget, engine->fallbacks_.bytes());
  engine->display_.fill_table();
  // Now, so that no frame pays for it. An earlier streamer's frames may still be using the tables.
  context.drain();
  for (std::uint32_t table = 0; table < context.caps().frames_in_flight; ++table) {
    context.slots().replay(context.backend(), gpu::Table{table});
    if (context.caps().feedback) context.backend().write_header(gpu::Table{table}, {});
  }
  engine->upload_.set_client(engine.get());
  return engine;
}

Engine::Engine(Uploader uploader, StreamerOptions options)
    : options_(std::move(options)),
      uploader_(std::move(uploader)),
      upload_(*detail::Access::engine(uploader_)),
      sequences_(std::make_shared<content::Sequences>(mounts_)),
      sequence_mount_(mounts_.add(sequences_)),
      ledger_(options_.tail_resolution),
      display_(upload_.context(), registry_.entries(), fallbacks_, options_.fade_frames),
      feedback_(upload_.context(), options_.feedback),
      loader_({upload_, mounts_, registry_.entries(), ledger_, display_}, options_),
      planner_(upload_, registry_.entries(), ledger_, loader_, options_.budget) {}

Engine::~Engine() { shut_down(); }

void Engine::shut_down() {
  {
    const Monitor::Lock lock(upload_.monitor());
    upload_.set_client(nullptr);
    closing_ = true;
    registry_.entries().for_each([this](Texture, Entry& entry) { erase_entry(entry); });
  }
  upload_.shut_down();
  mounts_.close_all();
  context().slots().reset();
  context().backend().set_pool_budget(0);
}

void Engine::before_recording() {
  display_.begin_frame();
  loader_.begin_frame();
  if (!context().status()) return;
  gather_demand();
  planner_.allot();
}

void Engine::after_recording() {
  if (!context().status()) return;
  planner_.plan();
  loader_.start_opens();
  display_.publish();
  feedback_.capture(display_.slots());
  track_progress();
  do_chores();
}

void Engine::at_end_of_frame() {
  if (context().status()) display_.end_frame();
}

void Engine::gather_demand() {
  const bool captured = feedback_.collect(display_.slots(), display_.draw_table());
  if (captured) ++quiet_captures_;
  display_.draw_table().drain([this](std::uint32_t index, std::uint32_t resolution) {
    if (Entry* entry = registry_.entries().at_index(index)) note_demand(*entry, resolution);
  });
  // With feedback on, a frame that brought no capture says nothing about what shaders see.
  if (has_demand_ && (captured || !feedback_.enabled())) age();
}

void Engine::note_demand(Entry& entry, std::uint32_t resolution) {
  has_demand_ = true;
  display_.note_use(entry);
  const Chain* chain = entry.chain();
  const auto summary = [&] {
    return std::pair(entry.demand.visible(), chain ? chain->at_least(entry.demand.resolution()) : 0);
  };
  const auto before = summary();
  entry.demand.note(resolution, chain, tick_, options_.visible_frames);
  ledger_.touch(entry);
  if (summary() != before || entry.counted_as == TextureState::evicted) wake(entry);
}

void Engine::assume_demand(Entry& entry, std::uint32_t resolution) {
  entry.demand.assume(resolution, tick_);
  wake(entry);
}

void Engine::wake(Entry& entry) {
  const Streamed* streamed = entry.streamed();
  if (streamed && (streamed->is<Dormant>() || streamed->is<Stalled>())) {
    loader_.set_work(entry, streamed->edition ? Work(Idle{}) : WaitingToOpen{});
  } else {
    ledger_.refile(entry);
  }
}

void Engine::age() {
  for (const Recency* seen : {&ledger_.seen_steadily, &ledger_.seen_flickering}) {
    for (Entry* entry = seen->front(); entry && entry->demand.has_expired(tick_, options_.visible_frames);
         entry = seen->front()) {
      entry->demand.expire();
      ledger_.refile(*entry);
    }
  }
  ++tick_;
  has_demand_ = false;
}

void Engine::track_progress() {
  const std::uint64_t left = work_left();
  work_seen_ = left == 0 ? 0 : work_seen_ + minus_or_zero(left, work_left_);
  work_left_ = left;
  idle_frames_ = left == 0 ? idle_frames_ + 1 : 0;
  if (left != 0) quiet_captures_ = 0;
}

void Engine::do_chores() {
  constexpr std::uint64_t frames_between_watches = 15;
  constexpr std::uint64_t idle_frames_before_trim = 600;
  if (++frames_ % frames_between_watches == 0 && !watching_ && !mounts_.watching().empty()) {
    watching_ = true;
    upload_.tasks().start(std::make_unique<WatchTask>(*this), Priority::high);
  }
  if (idle_frames_ == idle_frames_before_trim && loader_.scratch().held() != 0) {
    upload_.tasks().start(std::make_unique<TrimTask>(loader_.scratch()), Priority::low);
  }
}

Result<void> Engine::set_budget(const Budget& budget) {
  TS_TRY(check(budget, fallbacks_));
  const Monitor::Lock lock(upload_.monitor());
  planner_.set_budget(budget, fallbacks_.bytes());
  return {};
}

// A texture counts for something before its size is known.
std::uint64_t Engine::work_left() const { return ledger_.sums().pending_bytes + ledger_.pending_count() * 64_KiB; }

Progress Engine::progress() const {
  const Monitor::Lock lock(upload_.monitor());
  const std::uint64_t left = work_left();
  const std::uint64_t seen = work_seen_ + minus_or_zero(left, work_left_);
  const bool shaders_are_content = !feedback_.enabled() || quiet_captures_ > gpu::SlotHeader::feedback_phases;
  const bool at_rest = !planner_.has_more_to_do() && !display_.is_fading() && shaders_are_content;
  return {.pending_textures = ledger_.pending_count(),
          .pending_bytes = ledger_.sums().pending_bytes,
          .fraction = left == 0 ? 1 : 1 - static_cast<float>(left) / static_cast<float>(seen),
          .done = left == 0 && (at_rest || !context().status())};
}

StreamerStats Engine::stats() const {
  const Monitor::Lock lock(upload_.monitor());
  return {.textures = registry_.entries().size(),
          .loading = ledger_.count(TextureState::loading),
          .evicted = ledger_.count(TextureState::evicted),
          .resident = ledger_.count(TextureState::resident),
          .failed = ledger_.count(TextureState::failed),
          .loaded = ledger_.loaded_count(),
          .free_slots = display_.slots().free_count(),
          .memory_budget = planner_.limit().budget(),
          .memory_bytes = loader_.memory()->used(),
          .peak_memory_bytes = loader_.memory()->peak(),
          .slack_bytes = planner_.slack(),
          .full_bytes = ledger_.sums().full,
          .budget_unreachable = planner_.is_unreachable(),
          .decoded_bytes = loader_.decoded().used(),
          .peak_decoded_bytes = loader_.decoded().peak(),
          .loads = loader_.loads(),
          .evictions = loader_.evictions(),
          .deferrals = planner_.deferrals(),
          .upload = upload_.stats()};
}

}  // namespace texstream::residency
