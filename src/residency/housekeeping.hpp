#pragma once

#include <functional>
#include <vector>

#include "residency/pipeline.hpp"

namespace texstream::residency {

/// Starts the background jobs that belong to no load. Render thread, under the streamer's lock.
class Housekeeping {
 public:
  /// `on_file_changed` and `is_in_use` are called on the render thread, under the lock.
  Housekeeping(Pipeline& pipeline, upload::Engine& upload, content::Mounts& mounts,
               std::function<void(Key)> on_file_changed, std::function<bool(Key)> is_in_use)
      : pipeline_(pipeline),
        upload_(upload),
        mounts_(mounts),
        on_file_changed_(std::move(on_file_changed)),
        is_in_use_(std::move(is_in_use)) {}

  /// Has a worker make the samplers of new requests, because a driver can take a long time over one.
  void prepare_samplers();
  /// Asks watched sources for changes now and then, and frees the decoding buffers once loading has been idle.
  void end_frame(std::uint64_t idle_frames);

 private:
  class WatchTask;

  Pipeline& pipeline_;
  upload::Engine& upload_;
  content::Mounts& mounts_;
  std::function<void(Key)> on_file_changed_;
  std::function<bool(Key)> is_in_use_;
  /// Keys that no texture uses. The next WatchTask tells their sources.
  std::vector<content::WatchedKey> unused_;
  /// How many of the registry's slot settings prepare_samplers() has seen.
  std::size_t prepared_ = 0;
  std::uint64_t frames_ = 0;
  bool is_watching_ = false;
};

}  // namespace texstream::residency
