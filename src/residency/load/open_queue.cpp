#include "residency/load/open_queue.hpp"

#include <algorithm>
#include <ranges>

namespace texstream::residency {

ImageList* OpenQueue::list_for(const StreamedImage& image) {
  OfPriority& queue = queues_[rank(image.priority)];
  if (image.is<StreamedImage::WaitingToOpen>()) {
    if (!image.active) return nullptr;
    return queue.sorted.contains(image) ? &queue.sorted : &queue.waiting;
  }
  return image.is<StreamedImage::Loading>() && !image.resident ? &queue.loading : nullptr;
}

// A new texture costs the render thread many times what a plain upload does, so a frame starts far fewer.
std::uint32_t OpenQueue::opens_per_frame() const {
  return std::clamp(services_.upload.settings().uploads_per_frame / 16, 16U, 256U);
}

std::uint32_t OpenQueue::unread_headers() const {
  std::uint64_t count = 0;
  for (const OfPriority& queue : queues_) count += queue.waiting.size() + queue.sorted.size() + queue.opening->used();
  return static_cast<std::uint32_t>(count);
}

bool OpenQueue::is_catching_up(Priority priority) const {
  constexpr std::uint32_t most_frames = 8;
  const OfPriority& queue = queues_[rank(priority)];
  const std::uint32_t waiting = queue.waiting.size() + queue.sorted.size();
  return queue.opening->used() >= opens_per_frame() / 4 && waiting <= most_frames * opens_per_frame();
}

void OpenQueue::begin_frame() {
  for (OfPriority& queue : queues_) queue.started_in_frame = 0;
  burst_size_ = unread_headers() == 0 ? 0 : burst_size();
}

bool OpenQueue::may_start(const OfPriority& queue) const {
  // Two frames' worth may be under way, so that slow storage does not run out of requests between frames.
  const std::uint32_t most = opens_per_frame();
  if (queue.started_in_frame >= most || queue.opening->used() >= std::uint64_t{2} * most) return false;
  // A file that cannot stay open has to be opened twice, which gains nothing while many loads are ahead of it.
  return services_.open_files.has_room() || queue.loading.size() < most;
}

StreamedImage* OpenQueue::next() {
  for (OfPriority& queue : queues_ | std::views::reverse) {
    if ((queue.sorted.empty() && queue.waiting.empty()) || !may_start(queue)) continue;
    if (queue.sorted.empty()) sort_front_if_packed(queue);
    return queue.sorted.empty() ? queue.waiting.front() : queue.sorted.front();
  }
  return nullptr;
}

// Reads that are under way together can only be merged if they are neighbours in the pack.
void OpenQueue::sort_front_if_packed(OfPriority& queue) {
  constexpr std::size_t most_sorted = 2048;
  const Key first = queue.waiting.front()->entry.key;
  if (!mounts_.is_stored_by_id(first)) return;
  std::vector<std::pair<std::uint64_t, StreamedImage*>> run;
  StreamedImage* image = queue.waiting.front();
  for (std::size_t seen = 0; image && seen < most_sorted; ++seen, image = ImageList::next(*image)) {
    if (content::is_same_mount(image->entry.key, first)) run.emplace_back(content::id_of(image->entry.key), image);
  }
  std::ranges::sort(run, {}, [](const auto& each) { return each.first; });
  for (const auto& [id, each] : run) queue.sorted.push_back(*each);
}

std::unique_ptr<OpenTask> OpenQueue::make_task(const StreamedImage& image) {
  OfPriority& queue = queues_[rank(image.priority)];
  ++queue.started_in_frame;
  return std::make_unique<OpenTask>(services_, image.source(), Charge(queue.opening, 1));
}

std::unique_ptr<OpenTask> OpenQueue::make_immediate_task(const StreamedImage& image) {
  return std::make_unique<OpenTask>(services_, image.source(), Charge());
}

}  // namespace texstream::residency
