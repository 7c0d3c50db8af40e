#include <texstream/vulkan/device.hpp>

#include "core/access.hpp"
#include "vulkan/backend.hpp"
#include "vulkan/sampler.hpp"

namespace texstream::vulkan {

Result<Device> Device::attach(const DeviceOptions& options) {
  return without_throwing([&]() -> Result<Device> {
    TS_ASSIGN(auto backend, Backend::create(options));
    return Device(std::make_shared<gpu::Context>(std::move(backend), options.log));
  });
}

UploadPhase Device::upload_phase(VkCommandBuffer commands) {
  if (!commands) detail::abort_on({ErrorCode::invalid_argument, "upload_phase() needs a command buffer"});
  return detail::Access::make<UploadPhase>(commands);
}

void Device::continue_in(Frame& /*frame*/, VkCommandBuffer commands) {
  if (!commands) detail::abort_on({ErrorCode::invalid_argument, "continue_in() needs a command buffer"});
  context().set_commands({commands});
}

VkSemaphoreSubmitInfo Device::signal_for(Submission submission) const {
  return backend_of(context()).queue().signal_for(submission.serial());
}

VkDescriptorSetLayout Device::descriptor_set_layout() const { return backend_of(context()).tables().layout(); }

VkDescriptorSet Device::descriptor_set(const Frame& frame) const {
  return backend_of(context()).tables().set(context().table_of(frame.serial()));
}

VkDescriptorImageInfo Device::descriptor(const Frame& /*frame*/, ShaderIndex index) const {
  return descriptor_of(context().slots().view(index));
}

}  // namespace texstream::vulkan
