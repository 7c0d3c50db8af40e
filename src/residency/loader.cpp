#include "residency/loader.hpp"

#include <algorithm>

#include "residency/open_task.hpp"

namespace texstream::residency {
namespace {

// Well under the usual limit of 1,024 file descriptors.
constexpr std::uint64_t most_open_files = 384;

}  // namespace

Loader::Loader(const Parts& parts, const StreamerOptions& options)
    : upload_(parts.upload),
      mounts_(parts.mounts),
      entries_(parts.entries),
      ledger_(parts.ledger),
      display_(parts.display),
      decoded_limit_(options.decoded_bytes),
      tracer_(options.tracer.get()),
      opener_(parts.upload.context(), parts.mounts, options.decode, tracer_),
      scratch_(options.decoded_bytes) {}

void Loader::begin_frame() {
  for (++frame_; !retries_.empty() && retries_.begin()->first <= frame_; retries_.erase(retries_.begin())) {
    Entry* entry = entries_.find(retries_.begin()->second);
    const BackingOff* waiting =
        entry && entry->streamed() ? std::get_if<BackingOff>(&entry->streamed()->work) : nullptr;
    if (waiting && waiting->until_frame <= frame_) retry(*entry, waiting->reopen);
  }
  if (const Result<void> status = upload_.context().status(); !status && !std::exchange(noticed_loss_, true)) {
    entries_.for_each([&](Texture, Entry& entry) {
      if (entry.streamed()) fail(entry, status.error());
    });
  }
}

void Loader::retry(Entry& entry, bool reopen) {
  set_work(entry, reopen ? Work(WaitingToOpen{}) : Idle{});
  // The demand may have passed meanwhile. A shrink that failed keeps its count, since nothing lists it as due.
  const Streamed& streamed = *entry.streamed();
  const bool may_shrink =
      streamed.shown && streamed.shown->level < (entry.grant ? entry.grant->level : ledger_.levels(entry).tail);
  if (!Line::is_listed(entry) && !may_shrink) entry.streamed()->fault.reset();
}

void Loader::start_opens() {
  // For each priority. A new texture costs the render thread many times what a plain upload does.
  const std::uint32_t most_opening = std::clamp(upload_.settings().uploads_per_frame / 16, 16U, 256U);
  for (std::size_t priority = priority_count; priority-- > 0;) {
    const Ledger::Lines& lines = ledger_.lines[priority];
    for (; !lines.to_open.empty() && opening_[priority] < most_opening; ++opening_[priority]) {
      auto permit = open_files_->used() < most_open_files ? std::optional(Charge(open_files_, 1)) : std::nullopt;
      // Without a permit the file has to be opened twice, which gains nothing while a long line is ahead of it.
      if (!permit && lines.arriving.size() >= most_opening) break;
      Entry& entry = *lines.to_open.front();
      auto task = std::make_unique<OpenTask>(*this, entry, std::move(permit));
      set_work(entry, Opening{task.get()});
      upload_.tasks().start(std::move(task), entry.residency.priority);
    }
  }
}

void Loader::on_opened(Entry& entry, Result<Edition> edition, std::shared_ptr<OpenFile> file,
                       std::vector<std::string> warnings) {
  Streamed& streamed = *entry.streamed();
  streamed.work = Idle{};
  if (!edition) {
    if (is_transient(edition.error().code)) return on_fault(entry, std::move(edition).error(), true);
    return cut_off(entry, std::move(edition).error());
  }
  if (!std::exchange(entry.warned, true)) {
    for (std::string& warning : warnings) upload_.log(LogLevel::warning, std::move(warning));
  }
  // The claim points into the old chain until it is refiled.
  const std::optional<Edition> previous = std::exchange(streamed.edition, *std::move(edition));
  if (streamed.is_current()) streamed.shown->outdated = std::make_unique<Edition>(*previous);
  if (streamed.is_cut_off()) streamed.fault.reset();
  close_file(streamed);
  streamed.file = std::move(file);
  ledger_.refile(entry);
  refuse_if_too_large(entry);
}

void Loader::refuse_if_too_large(Entry& entry) {
  const std::uint64_t least = entry.chain()->costs[ledger_.levels(entry).tail];
  largest_tail_ = std::max(largest_tail_, least);
  if (least <= image_limit_ || (entry.residency.pinned && entry.streamed()->is_current())) return;
  Error error{ErrorCode::limit_exceeded,
              concat("its smallest image needs ", least, " bytes, and the memory budget leaves ", image_limit_,
                     " for all textures")};
  Streamed& streamed = *entry.streamed();
  if (!streamed.shown || streamed.is_current()) return fail(entry, std::move(error), true);
  stop_work(streamed);
  cut_off(entry, std::move(error));
  refuse_if_too_large(entry);
}

void Loader::limit_image_size(std::uint64_t bytes) {
  const bool rises = bytes > std::exchange(image_limit_, bytes);
  for (std::uint32_t left = rises ? ledger_.over_budget.size() : 0; left > 0; --left)
    restart(*ledger_.over_budget.front());
  if (largest_tail_ <= bytes) return;
  largest_tail_ = 0;
  entries_.for_each([this](Texture, Entry& entry) {
    if (entry.chain()) refuse_if_too_large(entry);
  });
}

LevelLoad::Plan Loader::plan(const Entry& entry, Level level) const {
  return {entry, level, upload_.context().caps().copies_levels};
}

bool Loader::can_decode(const LevelLoad::Plan& plan) const {
  const std::uint64_t bytes = plan.decoded_bytes();
  return bytes == 0 || decoded_->used() == 0 || decoded_->used() + bytes <= decoded_limit_;
}

std::shared_ptr<LevelLoad> Loader::make_load(Entry& entry, LevelLoad::Plan plan) {
  LevelLoad::Means means{.memory = Charge(memory_, plan.memory_bytes()),
                         .decoded = Charge(decoded_, plan.decoded_bytes()),
                         .file = std::move(entry.streamed()->file),
                         .keep_file = plan.level > ledger_.target(entry)};
  return std::make_shared<LevelLoad>(LevelLoad::Services{upload_, opener_, scratch_, *this, tracer_}, std::move(plan),
                                     std::move(means));
}

void Loader::start(Entry& entry, LevelLoad::Plan plan, upload::Lane lane) {
  const std::shared_ptr<LevelLoad> load = make_load(entry, std::move(plan));
  upload_.queue().add(load, lane, upload_.queue().next_order());
  set_work(entry, Changing{load});
}

void Loader::on_loaded(LevelLoad& load) {
  Entry& entry = *entries_.find(load.plan().texture);
  Streamed& streamed = *entry.streamed();
  const std::optional<Level> old_level = load.plan().old_level;
  if (load.adds_levels()) ++loads_;
  if (old_level && load.level() > *old_level) ++evictions_;

  if (tracer_) trace_shown(entry, load.plan());

  drop_image(streamed);
  streamed.shown = Shown{load.take_image(), load.level(), nullptr};
  if (!streamed.is_cut_off()) streamed.fault.reset();
  set_work(entry, Idle{});
  if (Line::is_listed(entry)) streamed.file = load.take_file();
  if (old_level && load.adds_levels()) {
    display_.fade_in(entry, *old_level - load.level());
  } else {
    display_.refresh(entry);
  }
}

void Loader::on_load_failed(LevelLoad& load, Error error) {
  Entry& entry = *entries_.find(load.plan().texture);
  Streamed& streamed = *entry.streamed();
  streamed.work = Idle{};
  if (is_transient(error.code)) {
    // A file that changed is reloaded. Backing off first keeps one that never holds still from spinning.
    return on_fault(entry, std::move(error), load.trouble() == LevelLoad::Trouble::file_changed);
  }
  const bool old_texels_are_good =
      load.trouble() == LevelLoad::Trouble::cannot_open || (streamed.shown && !streamed.is_current());
  if (!old_texels_are_good || error.code == ErrorCode::device_lost) return fail(entry, std::move(error));
  // Where shrinking needs the file, a texture that has lost it can give memory only by going altogether.
  if (!load.adds_levels()) drop_image(streamed);
  cut_off(entry, std::move(error));
}

void Loader::on_fault(Entry& entry, Error error, bool reopen) {
  constexpr std::uint32_t longest_wait_log2 = 7;
  Streamed& streamed = *entry.streamed();
  const std::uint32_t attempts = streamed.fault ? streamed.fault->attempts + 1 : 1;
  if (attempts == Fault::attempts_until_reported) report(LogLevel::warning, entry, error, "; still trying");
  streamed.fault = std::make_unique<Fault>(Fault{std::move(error), attempts});
  const std::uint64_t until_frame = frame_ + (1U << std::min(attempts - 1, longest_wait_log2));
  retries_.emplace(until_frame, entry.handle);
  set_work(entry, BackingOff{until_frame, reopen});
}

void Loader::cut_off(Entry& entry, Error error) {
  Streamed& streamed = *entry.streamed();
  if (!streamed.shown) return fail(entry, std::move(error));
  report(LogLevel::warning, entry, error, "; keeping the texels that it has");
  const std::optional<Edition> abandoned = streamed.edition;
  if (const auto outdated = std::move(streamed.shown->outdated)) streamed.edition = *outdated;
  streamed.fault = std::make_unique<Fault>(Fault{std::move(error), 0});
  close_file(streamed);
  ledger_.refile(entry);
}

void Loader::fail(Entry& entry, Error error, bool awaits_budget) {
  // The device's loss is reported once, not for each texture.
  if (error.code != ErrorCode::device_lost) report(LogLevel::error, entry, error);
  empty(entry);
  entry.state = Failed{std::move(error), awaits_budget};
  ledger_.refile(entry);
  display_.refresh(entry);
}

void Loader::set_work(Entry& entry, Work work) {
  Streamed& streamed = *entry.streamed();
  streamed.work = std::move(work);
  if (streamed.is<Stalled>() || streamed.is<Dormant>()) close_file(streamed);
  ledger_.refile(entry);
}

void Loader::stop_work(Streamed& streamed) {
  if (const Opening* opening = std::get_if<Opening>(&streamed.work)) {
    opening->task->cancel();
    streamed.work = WaitingToOpen{};
  } else if (const Changing* changing = std::get_if<Changing>(&streamed.work)) {
    upload_.queue().remove(*changing->load);
    streamed.work = Idle{};
  }
}

void Loader::cancel(Entry& entry) {
  stop_work(*entry.streamed());
  ledger_.refile(entry);
}

void Loader::evict(Entry& entry, bool dormant) {
  Streamed& streamed = *entry.streamed();
  stop_work(streamed);
  const BackingOff* waiting = std::get_if<BackingOff>(&streamed.work);
  const bool must_reopen = streamed.is<WaitingToOpen>() || (waiting && waiting->reopen) || streamed.is_cut_off();
  if (streamed.shown) ++evictions_;
  drop_image(streamed);
  streamed.fault.reset();
  // The claim points into the chain until it is refiled.
  const std::optional<Edition> previous = must_reopen ? std::exchange(streamed.edition, std::nullopt) : std::nullopt;
  set_work(entry, dormant ? Work(Dormant{}) : streamed.edition ? Work(Idle{}) : WaitingToOpen{});
  display_.refresh(entry);
}

void Loader::reload(Entry& entry) {
  Streamed* streamed = entry.streamed();
  if (!streamed) return restart(entry);
  entry.warned = false;
  const bool dormant = streamed->is<Dormant>();
  stop_work(*streamed);
  close_file(*streamed);
  if (streamed->fault) streamed->fault->attempts = 0;
  set_work(entry, WaitingToOpen{});
  if (dormant) evict(entry, true);
}

void Loader::restart(Entry& entry) {
  // Without its slot, a stable texture could never show anything.
  const bool can_show = entry.slot || entry.recipe->slot == SlotMode::on_demand;
  if (!entry.key || !can_show || noticed_loss_) return;
  empty(entry);
  entry.warned = false;
  entry.state = Streamed{};
  ledger_.refile(entry);
  display_.refresh(entry);
}

void Loader::recycle(Entry& entry) {
  restart(entry);
  display_.refresh_now(entry);
}

void Loader::let_go_of_source(Entry& entry) {
  close_file(*entry.streamed());
  cancel(entry);
}

void Loader::empty(Entry& entry) {
  Streamed* streamed = entry.streamed();
  if (!streamed) return;
  stop_work(*streamed);
  close_file(*streamed);
  drop_image(*streamed);
  const std::optional<Edition> claimed = std::move(streamed->edition);
  entry.state = NullKey{};
  ledger_.refile(entry);
}

void Loader::close_file(Streamed& streamed) { upload_.tasks().dispose(std::move(streamed.file)); }

void Loader::drop_image(Streamed& streamed) {
  if (streamed.shown) upload_.context().retire(std::move(streamed.shown->image));
  streamed.shown.reset();
}

void Loader::trace_shown(const Entry& entry, const LevelLoad::Plan& plan) {
  upload_.monitor().defer(
      [this, key = entry.key, texture = entry.handle, level = plan.level, bytes = plan.memory_bytes()] {
        const std::string name = mounts_.name(key);
        const TraceScope traced(tracer_, {LoadStage::show, texture, name, level, bytes});
      });
}

void Loader::report(LogLevel level, const Entry& entry, Error error, std::string_view consequence) {
  upload_.monitor().defer([this, level, key = entry.key, error = std::move(error), consequence] {
    upload_.context().log(level, concat(naming(mounts_.name(key), error).message, consequence));
  });
}

}  // namespace texstream::residency
