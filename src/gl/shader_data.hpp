#pragma once

#include <memory>
#include <span>
#include <vector>

#include "gl/buffer.hpp"
#include "gl/session.hpp"
#include "gpu/backend.hpp"

namespace texstream::gl {

/// The storage buffers of texstream.glsl. Each frame in flight has its own slot data and its own copy of the feedback,
/// so the CPU never touches a buffer that the GPU is using, and the driver never has to wait. Render thread.
///
/// The header and the feedback change in every frame. A threaded driver has to drain its queue to answer any query, so
/// where the context allows, those calls name their buffers, read mapped memory, and do not ask for errors.
class ShaderData {
 public:
  static Result<std::unique_ptr<ShaderData>> create(Driver& driver, const gpu::Caps& caps);
  explicit ShaderData(Driver& driver) : driver_(driver), feedback_(driver.gl) {}

  [[nodiscard]] ShaderBuffers buffers(gpu::Table table) const;

  void write_slots(gpu::Table table, std::span<const gpu::SlotWrite> writes);
  void write_header(gpu::Table table, const gpu::SlotHeader& header);
  Result<void> write_materials(gpu::Table table, std::span<const std::byte> rows,
                               std::span<const gpu::ByteRange> changed);
  void capture_feedback(gpu::Table table, std::uint32_t slots);
  std::span<const std::uint32_t> read_feedback(gpu::Table table, std::uint32_t slots);

 private:
  struct PerFrame {
    Buffer slots;
    Buffer captured;
    Buffer materials;
    /// What `slots` holds, so that one call can span the gaps between changes.
    std::vector<gpu::SlotInfo> mirror;
    /// The contents of `captured`, or null if that cannot stay mapped.
    const std::uint32_t* captured_words = nullptr;
    gpu::SlotHeader header = {};
    std::uint32_t captured_slots = 0;
    std::size_t material_bytes = 0;
  };

  PerFrame& frame(gpu::Table table) { return frames_[static_cast<std::size_t>(table)]; }

  Driver& driver_;
  Buffer feedback_;
  std::vector<PerFrame> frames_;
  std::vector<std::uint32_t> changed_;
  std::vector<std::uint32_t> words_;
};

}  // namespace texstream::gl
