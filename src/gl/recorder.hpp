#pragma once

#include <vector>

#include "gl/image.hpp"
#include "gl/staging.hpp"

namespace texstream::gl {

/// Turns batches into GL calls. Render thread.
class Recorder {
 public:
  explicit Recorder(Driver& driver) : driver_(driver) {}

  void record(const gpu::Batch& batch, std::vector<gpu::BatchFault>& faults);
  [[nodiscard]] static bool generates_mips(Format format);
  Result<void> generate_mips(const Image& image);
  /// Whether glCopyImageSubData takes levels smaller than a block, which the specification leaves in doubt.
  [[nodiscard]] bool copies_small_levels();

 private:
  void find_sources(Session& session, std::span<const gpu::Write> writes);

  Driver& driver_;
  /// Of the batch being recorded. They are members to keep their capacity.
  std::vector<Source> sources_;
  std::vector<const gpu::Staging*> published_;
};

}  // namespace texstream::gl
