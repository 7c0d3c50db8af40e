#pragma once

#include <array>
#include <memory>

#include "residency/load/streamed_image.hpp"

namespace texstream::residency {

/// Decides whose header is read next. It limits the reads under way, and the files that stay open afterwards. Under the
/// streamer's lock.
class OpenQueue {
 public:
  explicit OpenQueue(const OpenTask::Services& services);

  /// The list that `image` belongs in, or null if it is none of this queue's business.
  [[nodiscard]] ImageList* list_for(const StreamedImage& image);
  /// The image whose header should be read now, highest priority first. Null if none may be.
  [[nodiscard]] StreamedImage* next() const;

  /// A task that counts against the limits. The caller starts it.
  [[nodiscard]] std::unique_ptr<OpenTask> make_task(const StreamedImage& image);
  /// A task for the caller to run at once. Its file always stays open.
  [[nodiscard]] std::unique_ptr<OpenTask> make_immediate_task(const StreamedImage& image);

 private:
  /// Each priority has limits of its own, so that a long queue of low priority does not hold up a higher one.
  struct OfPriority {
    ImageList waiting;
    /// Images whose first load is under way.
    ImageList loading;
    std::shared_ptr<Meter> opening = std::make_shared<Meter>();
  };

  [[nodiscard]] bool has_permit() const;

  OpenTask::Services services_;
  std::array<OfPriority, priority_count> queues_;
  std::shared_ptr<Meter> open_files_ = std::make_shared<Meter>();
};

}  // namespace texstream::residency
