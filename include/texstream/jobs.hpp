#pragma once

#include <cstdint>
#include <functional>

#include <texstream/export.hpp>

namespace texstream {

/// Higher goes first; equals go in the order they came.
enum class Priority : std::uint8_t { low, normal, high, urgent };

/// Implement this to run texstream's background work on your own threads.
class TEXSTREAM_API JobSystem {
 public:
  virtual ~JobSystem() = default;

  /// Runs `job` once, on any thread, in any order, or at once inside this call. Jobs read files and call the driver,
  /// but never wait for a job that has not started. A job that outlives its Streamer or Uploader does nothing, and may
  /// be dropped. Called from any thread, with no lock held. Must not throw.
  virtual void submit(std::function<void()> job, Priority priority) = 0;
};

}  // namespace texstream
