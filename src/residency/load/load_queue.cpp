#include "residency/load/load_queue.hpp"

#include <algorithm>

#include "core/arithmetic.hpp"

namespace texstream::residency {
namespace {

upload::PriorityTier tier_for(const StreamedImage& image, const Decision& decision) {
  // Shrinks and moves carry no bytes where the GPU can copy, and other loads wait for the memory that they free.
  if (decision.action != Decision::Action::grow) return upload::lower_tier(Priority::urgent);
  if (decision.is_prefetch) return upload::lower_tier(static_cast<Priority>(minus_or_zero(rank(image.priority), 1)));
  return image.is_current() ? upload::lower_tier(image.priority) : upload::upper_tier(image.priority);
}

}  // namespace

std::shared_ptr<LevelLoad> LoadQueue::try_start(StreamedImage& image, const Decision& decision) {
  const upload::PriorityTier tier = tier_for(image, decision);
  if (!has_room(tier)) return nullptr;
  LoadPlan planned = plan(image, decision.level);
  if (const std::uint64_t bytes = planned.decoded_bytes(); bytes != 0) {
    decoding_is_full_ = decoding_is_full_ || !can_decode(bytes);
    if (decoding_is_full_) return nullptr;
  }
  std::shared_ptr<LevelLoad> load = make(image, std::move(planned), decision.more_follows);
  upload::UploadQueue& queue = services_.upload.queue();
  queue.add(load, tier, queue.next_order());
  return load;
}

std::shared_ptr<LevelLoad> LoadQueue::try_make(StreamedImage& image, const Decision& decision) {
  LoadPlan planned = plan(image, decision.level);
  return can_decode(planned.decoded_bytes()) ? make(image, std::move(planned), decision.more_follows) : nullptr;
}

LoadPlan LoadQueue::plan(const StreamedImage& image, Level level) const {
  return image.plan(level, services_.upload.context().caps().copies_levels);
}

// A tier holds about two frames' worth of uploads.
bool LoadQueue::has_room(upload::PriorityTier tier) const {
  const UploadSettings& settings = services_.upload.settings();
  const upload::UploadQueue& queue = services_.upload.queue();
  return queue.backlog_bytes(tier) / 2 < std::min(settings.bytes_per_frame, settings.staging_bytes) &&
         queue.backlog_count(tier) / 2 < settings.uploads_per_frame;
}

std::uint64_t LoadQueue::spare_upload_bytes() const {
  const UploadSettings& settings = services_.upload.settings();
  const upload::UploadQueue& queue = services_.upload.queue();
  // No strip is larger than half of the ring.
  std::uint64_t spare = std::min(settings.bytes_per_frame, settings.staging_bytes / 2);
  for (std::size_t tier = 0; tier < upload::tier_count; ++tier) {
    spare = minus_or_zero(spare, queue.backlog_bytes(static_cast<upload::PriorityTier>(tier)));
  }
  return spare;
}

// A picture that needs more than the whole limit is decoded alone.
bool LoadQueue::can_decode(std::uint64_t bytes) const {
  const std::uint64_t used = decoded_memory_->used();
  return bytes == 0 || used == 0 || used + bytes <= decoded_limit_;
}

std::shared_ptr<LevelLoad> LoadQueue::make(StreamedImage& image, LoadPlan plan, bool more_follows) {
  LevelLoad::Resources resources{Charge(gpu_memory_, plan.gpu_bytes()), Charge(decoded_memory_, plan.decoded_bytes()),
                                 image.file, more_follows && open_files_.may_stay_open_between_loads()};
  auto load = std::make_shared<LevelLoad>(services_, std::move(plan), std::move(resources));
  // The image lets go only now, so that running out of memory above cannot close the file under the lock.
  image.file.reset();
  return load;
}

}  // namespace texstream::residency
