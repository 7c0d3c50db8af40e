#include "residency/load/loader.hpp"

#include <algorithm>
#include <bit>

#include "image/read_ahead.hpp"

namespace texstream::residency {
namespace {

using BackingOff = StreamedImage::BackingOff;
using Failed = StreamedImage::Failed;
using Fault = StreamedImage::Fault;
using Idle = StreamedImage::Idle;
using Loading = StreamedImage::Loading;
using Opening = StreamedImage::Opening;
using WaitingToOpen = StreamedImage::WaitingToOpen;
using Work = StreamedImage::Work;

Work work_after(const BackingOff& waiting) { return waiting.reopen ? Work(WaitingToOpen{}) : Work(Idle{}); }

}  // namespace

Loader::Loader(upload::Engine& upload, const content::Mounts& mounts, const StreamerOptions& options, FileLog& log,
               Listener& listener)
    : upload_(upload),
      log_(log),
      listener_(listener),
      opener_(upload.context(), mounts, options.decode, options.tracer.get()),
      scratch_(options.decoded_bytes),
      open_queue_({upload, opener_, open_files_, *this}, mounts),
      load_queue_({upload, opener_, scratch_, *this, options.tracer.get()}, open_files_, options.decoded_bytes) {
  upload.tasks().workers().set_read_threads(options.read_threads);
}

// What the host asks for

void Loader::add(const TextureRegistry::ImageRecord& entry) {
  if (!images_.find(entry.id)) images_.emplace(entry.id, entry);
}

void Loader::remove(ImageId id) {
  StreamedImage* image = images_.find(id);
  if (!image) return;
  clear(*image);
  ImageList::unlist(*image);
  images_.erase(id);
}

void Loader::set_demand(ImageId id, const ImageDemand& demand) {
  StreamedImage& image = images_[id];
  image.active = demand.active;
  image.priority = demand.residency.priority;
  ImageList::move_to(image, list_for(image));
}

void Loader::evict(ImageId id) {
  StreamedImage& image = images_[id];
  if (image.is<Loading>()) stop_work(image);
  if (image.resident) ++evictions_;
  drop_resident(image);
  close_later(upload_, std::move(image.file));
  image.fault.reset();
  set_work(image, image.is<BackingOff>() ? work_after(*image.as<BackingOff>()) : std::move(image.work));
}

void Loader::reload(ImageId id) {
  StreamedImage& image = images_[id];
  if (image.is<Failed>()) return restart(id);
  stop_work(image);
  close_later(upload_, std::move(image.file));
  image.warned = false;
  if (image.fault) image.fault->attempts = 0;
  set_work(image, WaitingToOpen{});
}

void Loader::restart(ImageId id) {
  if (device_is_lost_) return;
  clear(images_[id]);
  set_work(images_[id], WaitingToOpen{});
}

// Whatever needs the file from now on will find that it cannot be opened.
void Loader::release_source(ImageId id) {
  StreamedImage& image = images_[id];
  stop_work(image);
  close_later(upload_, std::move(image.file));
  set_work(image, std::move(image.work));
}

void Loader::retry_rejected(std::uint64_t bytes) {
  for (StreamedImage* next = rejected_.front(); next;) {
    const StreamedImage& image = *std::exchange(next, ImageList::next(*next));
    if (image.as<Failed>()->needs_bytes <= bytes) restart(image.entry.id);
  }
}

// The frame

void Loader::begin_frame() {
  open_queue_.begin_frame();
  load_queue_.begin_frame();
  const ImageList& due = retries_[++frame_ % retries_.size()];
  while (StreamedImage* image = due.front()) set_work(*image, work_after(*image->as<BackingOff>()));

  const Result<void> status = upload_.context().status();
  if (status || std::exchange(device_is_lost_, true)) return;
  images_.for_each([&](StreamedImage& image) {
    if (!image.is<Failed>()) fail(image, Failed(status.error()));
  });
}

bool Loader::carry_out(const Decision& decision) {
  StreamedImage& image = images_[decision.image];
  switch (decision.action) {
    case Decision::Action::grow:
    case Decision::Action::shrink:
    case Decision::Action::move: {
      if (should_let_tails_pass(image, decision)) return false;
      std::shared_ptr<LevelLoad> load = load_queue_.try_start(image, decision);
      if (!load) return false;
      set_work(image, Loading{std::move(load)});
      break;
    }
    case Decision::Action::cancel:
      stop_work(image);
      set_work(image, Idle{});
      break;
    case Decision::Action::evict: evict(decision.image); break;
    case Decision::Action::reject: reject(image, decision); break;
  }
  return true;
}

// On slow storage the headers wait for the disk and not for a worker, so holding back would not help them.
bool Loader::should_let_tails_pass(const StreamedImage& image, const Decision& decision) const {
  return decision.action == Decision::Action::grow && image.resident && open_queue_.is_catching_up(image.priority) &&
         !upload_.tasks().workers().is_storage_slow();
}

void Loader::end_loading(ImageId id) {
  StreamedImage& image = images_[id];
  close_later(upload_, std::move(image.file));
  if (!image.fault || image.has_lost_source()) return;
  image.fault.reset();
  set_work(image, Idle{});
}

void Loader::start_opens() {
  while (StreamedImage* image = open_queue_.next()) {
    upload_.staging().expect_use();
    std::unique_ptr<OpenTask> task = open_queue_.make_task(*image);
    const Opening opening{task.get()};
    upload_.tasks().start(std::move(task), image->priority);
    set_work(*image, opening);
  }
}

UploadAllowance Loader::allowance() const {
  // Only a small file comes whole with its header. From slow storage, the rest of any other is a long wait away.
  const bool is_slow = upload_.tasks().workers().is_storage_slow();
  return {.bytes = load_queue_.spare_upload_bytes(),
          .bytes_each = is_slow ? image::small_file_bytes : UINT64_MAX,
          .images_to_come = open_queue_.burst_size(),
          .images_per_frame = open_queue_.opens_per_frame()};
}

// A flush

std::unique_ptr<OpenTask> Loader::open_now(ImageId id) {
  StreamedImage& image = images_[id];
  std::unique_ptr<OpenTask> task = open_queue_.make_immediate_task(image);
  stop_work(image);
  set_work(image, Opening{task.get()});
  return task;
}

std::shared_ptr<LevelLoad> Loader::load_now(const Decision& decision) {
  StreamedImage& image = images_[decision.image];
  std::shared_ptr<LevelLoad> load = load_queue_.try_make(image, decision);
  if (!load) return nullptr;
  load->set_blocking();
  set_work(image, Loading{load});
  return load;
}

bool Loader::finish_now(LevelLoad& load, const Result<void>& outcome) {
  const StreamedImage* image = images_.find(load.plan().source.image);
  const Loading* loading = image ? image->as<Loading>() : nullptr;
  if (!loading || loading->load.get() != &load) return false;
  if (outcome) {
    on_loaded(load);
  } else {
    on_load_failed(load, outcome.error());
  }
  return true;
}

// What the workers bring back

// Only the plain case is handled on the worker. Reloads and messages for the host's log belong to the render thread.
bool Loader::on_opened_early(ImageId id, Header& header) {
  StreamedImage& image = images_[id];
  if (image.version || image.fault || !header.warnings.empty() || upload_.closing()) return false;
  image.version = std::move(header.version);
  image.file = std::move(header.file);
  image.warned = true;
  set_work(image, Idle{});
  had_memory_for([&] {
    const std::optional<Decision> decision = listener_.decide_first_load(id);
    if (decision && carry_out(*decision)) upload_.scheduler().start_early(*image.as<Loading>()->load);
  });
  return true;
}

void Loader::on_opened(ImageId id, Result<Header> header) {
  StreamedImage& image = images_[id];
  // The task is about to be destroyed, so nothing may point to it even if a later step runs out of memory.
  image.work = WaitingToOpen{};
  ImageList::move_to(image, list_for(image));
  if (!header) {
    if (is_transient(header.error().code)) return back_off(image, std::move(header).error(), true);
    return keep_what_it_has(image, std::move(header).error());
  }
  if (!std::exchange(image.warned, true)) {
    for (std::string& warning : header->warnings) upload_.log(LogLevel::warning, std::move(warning));
  }
  if (image.is_current()) image.resident->outdated = std::make_unique<FileVersion>(*image.version);
  image.version = std::move(header->version);
  close_later(upload_, std::exchange(image.file, std::move(header->file)));
  if (image.has_lost_source()) image.fault.reset();
  set_work(image, Idle{}, true);
}

void Loader::on_loaded(LevelLoad& load) {
  const LoadPlan& plan = load.plan();
  StreamedImage& image = images_[plan.source.image];
  if (plan.adds_levels()) ++loads_;
  if (plan.level > plan.old_level) ++evictions_;
  log_.trace_shown(plan);

  drop_resident(image);
  image.resident = {load.take_image(), plan.level, nullptr};
  image.file = load.take_file();
  if (!image.has_lost_source()) image.fault.reset();
  set_work(image, Idle{}, true);
}

void Loader::on_load_failed(LevelLoad& load, Error error) {
  StreamedImage& image = images_[load.plan().source.image];
  const LevelLoad::Reopening reopening = load.reopening();
  const bool adds_levels = load.plan().adds_levels();
  const bool is_move = load.plan().level == load.plan().old_level;
  // The texels passed every check, so the driver's refusal says nothing against the file.
  if (error.code == ErrorCode::driver) error.code = ErrorCode::interrupted;
  // The budget hears at once that the load is over, in case a later step runs out of memory.
  set_work(image, Idle{});
  // The texture has lost nothing by a failed move, and DeviceMemory asks again for as long as that is of use.
  if (is_move && is_transient(error.code)) return;
  // A file that has changed is reloaded. Backing off first keeps a file that never stops changing from spinning.
  if (is_transient(error.code)) {
    return back_off(image, std::move(error), reopening == LevelLoad::Reopening::file_changed);
  }
  // If the file opened and then proved corrupt, the levels that came from the same version cannot be trusted either.
  const bool old_texels_are_good = reopening == LevelLoad::Reopening::cannot_open || !image.is_current();
  // Where shrinking has to read the file, an image that has lost it can free memory only by going altogether.
  const bool can_keep = old_texels_are_good && adds_levels && error.code != ErrorCode::device_lost;
  if (!can_keep) return fail(image, Failed(std::move(error)));
  keep_what_it_has(image, std::move(error));
}

// What goes wrong

void Loader::back_off(StreamedImage& image, Error error, bool reopen) {
  const std::uint32_t attempts = image.fault ? image.fault->attempts + 1 : 1;
  if (attempts == Fault::attempts_before_warning) log_.warning(image.entry.key, error, "; still trying");
  image.fault = std::make_unique<Fault>(Fault{std::move(error), attempts});
  const std::uint32_t doublings = std::min<std::uint32_t>(attempts - 1, std::countr_zero(longest_back_off));
  set_work(image, BackingOff{frame_ + (1U << doublings), reopen});
}

// The file is out of reach, or its new version is of no use. With nothing resident, the image fails.
void Loader::keep_what_it_has(StreamedImage& image, Error error) {
  if (!image.resident) return fail(image, Failed(std::move(error)));
  log_.warning(image.entry.key, error, "; keeping the texels that it has");
  image.fault = std::make_unique<Fault>(Fault{std::move(error)});
  if (const auto outdated = std::move(image.resident->outdated)) image.version = *outdated;
  close_later(upload_, std::move(image.file));
  set_work(image, Idle{});
}

void Loader::reject(StreamedImage& image, const Decision& decision) {
  const std::uint64_t needed = image.version->chain->bytes_at(decision.level);
  Error error{ErrorCode::limit_exceeded, concat("its smallest image needs ", needed, " bytes, and the memory budget ",
                                                "leaves ", decision.available_bytes, " for all textures")};
  if (!image.resident || image.is_current()) return fail(image, Failed(std::move(error), needed));
  stop_work(image);
  keep_what_it_has(image, std::move(error));
}

void Loader::fail(StreamedImage& image, Failed failed) {
  if (image.entry.key) log_.error(image.entry.key, *failed.error);
  clear(image);
  set_work(image, std::move(failed));
}

// The steps that the changes above are made of

// Leaves the image as it was before its open or load began.
void Loader::stop_work(StreamedImage& image) {
  if (const Opening* opening = image.as<Opening>()) {
    opening->task->cancel();
    image.work = WaitingToOpen{};
  } else if (const Loading* loading = image.as<Loading>()) {
    if (!loading->load->is_blocking()) upload_.queue().remove(*loading->load);
    image.work = Idle{};
  }
}

// The GPU image lives on until the frames that may read it have completed.
void Loader::drop_resident(StreamedImage& image) {
  if (image.resident) upload_.context().retire(std::move(image.resident->image));
  image.resident.reset();
}

void Loader::clear(StreamedImage& image) {
  stop_work(image);
  drop_resident(image);
  close_later(upload_, std::move(image.file));
  image.version.reset();
  image.fault.reset();
  image.warned = false;
}

void Loader::set_work(StreamedImage& image, Work work, bool has_arrived) {
  image.work = std::move(work);
  ImageList::move_to(image, list_for(image));
  if (has_arrived) return listener_.on_image_arrived(image.entry.id);
  listener_.on_image_changed(image.entry.id);
}

ImageList* Loader::list_for(const StreamedImage& image) {
  if (const BackingOff* waiting = image.as<BackingOff>()) return &retries_[waiting->until_frame % retries_.size()];
  if (const Failed* failed = image.as<Failed>()) return failed->needs_bytes != 0 ? &rejected_ : nullptr;
  return open_queue_.list_for(image);
}

}  // namespace texstream::residency
