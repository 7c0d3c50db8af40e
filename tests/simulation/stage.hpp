#pragma once

#include <memory>
#include <optional>

#include <texstream/streamer.hpp>

#include "core/access.hpp"
#include "gpu/context.hpp"
#include "simulation/sim_gpu.hpp"
#include "simulation/sim_jobs.hpp"

namespace texstream::sim {

class SimDevice : public Device {
 public:
  explicit SimDevice(std::unique_ptr<SimGpu> gpu, LogCallback log)
      : Device(std::make_shared<gpu::Context>(std::move(gpu), std::move(log))) {}

  using Device::context;
  [[nodiscard]] SimGpu& gpu() const { return static_cast<SimGpu&>(context().backend()); }
  [[nodiscard]] static UploadPhase upload_phase() { return detail::Access::make<UploadPhase>(nullptr); }
};

/// What the parts of the workload share.
struct Stage {
  Chance& chance;
  SimJobs& jobs;
  SimDevice& device;
  Streamer& streamer;
  bool feedback = false;

  void draw(ShaderIndex index, std::uint32_t resolution, SimGpu::Inspect inspect) const {
    device.gpu().draw(index, device.context().slots().view(index), resolution, std::move(inspect));
  }
};

}  // namespace texstream::sim
