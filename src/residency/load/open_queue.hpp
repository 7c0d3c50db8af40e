#pragma once

#include <algorithm>
#include <array>
#include <memory>
#include <vector>

#include "residency/load/streamed_image.hpp"

namespace texstream::residency {

/// Decides whose header is read next, and limits how many are. Under the streamer's lock.
class OpenQueue {
 public:
  OpenQueue(const OpenTask::Services& services, const content::Mounts& mounts) : services_(services), mounts_(mounts) {}

  /// The list that `image` belongs in, or null if it is none of this queue's business.
  [[nodiscard]] ImageList* list_for(const StreamedImage& image);
  /// How many headers of each priority one frame may start to read.
  [[nodiscard]] std::uint32_t opens_per_frame() const;
  /// The most headers that have waited at once since none did. The last textures of a large burst count as part of it,
  /// or they would load whole and be the last by far to show anything.
  [[nodiscard]] std::uint32_t burst_size() const { return std::max(burst_size_, unread_headers()); }

  /// True if the workers have yet to read many headers of this priority from earlier frames, and the end of the
  /// queue is near. A long decode that was started now would keep those textures on their placeholders.
  [[nodiscard]] bool is_catching_up(Priority priority) const;

  void begin_frame();
  /// The image whose header should be read now, highest priority first. Null if none may be.
  [[nodiscard]] StreamedImage* next();
  /// A task that counts against the limits. The caller starts it.
  [[nodiscard]] std::unique_ptr<OpenTask> make_task(const StreamedImage& image);
  /// A task for the caller to run at once.
  [[nodiscard]] std::unique_ptr<OpenTask> make_immediate_task(const StreamedImage& image);

 private:
  /// Each priority has limits of its own, so that a long queue of low priority does not hold up a higher one.
  struct OfPriority {
    /// In the order of their requests.
    ImageList waiting;
    /// Images of one pack that have left the front of `waiting`, in the order in which they are stored.
    ImageList sorted;
    /// Images whose first load is under way.
    ImageList loading;
    std::shared_ptr<Meter> opening = std::make_shared<Meter>();
    std::uint32_t started_in_frame = 0;
  };

  [[nodiscard]] std::uint32_t unread_headers() const;
  [[nodiscard]] bool may_start(const OfPriority& queue) const;
  void sort_front_if_packed(OfPriority& queue);

  OpenTask::Services services_;
  const content::Mounts& mounts_;
  std::array<OfPriority, priority_count> queues_;
  std::uint32_t burst_size_ = 0;
};

}  // namespace texstream::residency
