#pragma once

#include <memory>

#include "residency/load/streamed_image.hpp"

namespace texstream::residency {

/// Admits loads to the upload queue, and counts the memory that they take. It keeps that queue short, because a load
/// that waits there already holds its GPU memory, and may be out of date by the time it runs. Under the streamer's
/// lock.
class LoadQueue {
 public:
  LoadQueue(const LevelLoad::Services& services, const OpenFileLimit& open_files, std::uint64_t decoded_limit)
      : services_(services), open_files_(open_files), decoded_limit_(decoded_limit) {}

  void begin_frame() { decoding_is_full_ = false; }

  /// Queues the load for a grow, shrink or move, which takes the image's open file. Returns null if it has to wait.
  [[nodiscard]] std::shared_ptr<LevelLoad> try_start(StreamedImage& image, const Decision& decision);
  /// The same for a load that the caller runs at once, outside the upload queue.
  [[nodiscard]] std::shared_ptr<LevelLoad> try_make(StreamedImage& image, const Decision& decision);

  /// How many more bytes one frame could upload, besides all that is queued.
  [[nodiscard]] std::uint64_t spare_upload_bytes() const;
  /// All GPU memory that counts toward the budget. Placeholders and owned textures are charged to it too.
  [[nodiscard]] const std::shared_ptr<Meter>& gpu_memory() const { return gpu_memory_; }
  [[nodiscard]] const Meter& decoded_memory() const { return *decoded_memory_; }

 private:
  [[nodiscard]] LoadPlan plan(const StreamedImage& image, Level level) const;
  [[nodiscard]] bool has_room(upload::PriorityTier tier) const;
  [[nodiscard]] bool can_decode(std::uint64_t bytes) const;
  std::shared_ptr<LevelLoad> make(StreamedImage& image, LoadPlan plan, bool more_follows);

  LevelLoad::Services services_;
  const OpenFileLimit& open_files_;
  std::uint64_t decoded_limit_;
  std::shared_ptr<Meter> gpu_memory_ = std::make_shared<Meter>();
  std::shared_ptr<Meter> decoded_memory_ = std::make_shared<Meter>();
  /// A load of this frame has had to wait for decoding memory. Later ones wait too, or small ones could starve it.
  bool decoding_is_full_ = false;
};

}  // namespace texstream::residency
