#pragma once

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
  /// How many headers are being read, or are waiting to be.
  [[nodiscard]] std::uint32_t upcoming() const;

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

  [[nodiscard]] bool may_start(const OfPriority& queue) const;
  void sort_front_if_packed(OfPriority& queue);

  OpenTask::Services services_;
  const content::Mounts& mounts_;
  std::array<OfPriority, priority_count> queues_;
};

}  // namespace texstream::residency
