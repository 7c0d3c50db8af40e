#include "residency/load/open_queue.hpp"

#include <algorithm>
#include <ranges>

namespace texstream::residency {

OpenQueue::OpenQueue(const OpenTask::Services& services) : services_(services) {}

ImageList* OpenQueue::list_for(const StreamedImage& image) {
  OfPriority& queue = queues_[rank(image.priority)];
  if (image.is<StreamedImage::WaitingToOpen>()) return image.active ? &queue.waiting : nullptr;
  return image.is<StreamedImage::Loading>() && !image.resident ? &queue.loading : nullptr;
}

bool OpenQueue::has_permit() const {
  // This is well under the usual limit of 1,024 file descriptors.
  constexpr std::uint64_t most_open_files = 384;
  return open_files_->used() < most_open_files;
}

StreamedImage* OpenQueue::next() const {
  // A new texture costs the render thread many times what a plain upload does.
  const std::uint32_t most_opening = std::clamp(services_.upload.settings().uploads_per_frame / 16, 16U, 256U);
  for (const OfPriority& queue : queues_ | std::views::reverse) {
    if (queue.waiting.empty() || queue.opening->used() >= most_opening) continue;
    // Without a permit the file has to be opened twice, which gains nothing while many loads are ahead of it.
    if (has_permit() || queue.loading.size() < most_opening) return queue.waiting.front();
  }
  return nullptr;
}

std::unique_ptr<OpenTask> OpenQueue::make_task(const StreamedImage& image) {
  return std::make_unique<OpenTask>(services_, image.source, Charge(queues_[rank(image.priority)].opening, 1),
                                    has_permit() ? std::optional(Charge(open_files_, 1)) : std::nullopt);
}

std::unique_ptr<OpenTask> OpenQueue::make_immediate_task(const StreamedImage& image) {
  return std::make_unique<OpenTask>(services_, image.source, Charge(), Charge(open_files_, 1));
}

}  // namespace texstream::residency
