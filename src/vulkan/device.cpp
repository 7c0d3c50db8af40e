#include <texstream/vulkan/device.hpp>

#include "core/access.hpp"
#include "vulkan/backend.hpp"
#include "vulkan/sampler.hpp"

namespace texstream::vulkan {

Result<Device> Device::attach(const DeviceOptions& options) {
  return without_throwing([&]() -> Result<Device> {
    DeviceOptions with_log = options;
    with_log.log = gpu::log_or_default(options.log);
    TS_ASSIGN(auto backend, Backend::create(with_log));
    return Device(std::make_shared<gpu::Context>(std::move(backend), with_log.log));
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
  if (!context().check_attached()) {
    context().log(LogLevel::error, "signal_for() was called after Device::shutdown(): do not submit that frame");
    return {VK_STRUCTURE_TYPE_SEMAPHORE_SUBMIT_INFO};
  }
  context().note_signal_taken(submission.serial());
  return backend_of(context()).queue().signal_for(submission.serial());
}

VkDescriptorSetLayout Device::descriptor_set_layout() const {
  return context().check_attached() ? backend_of(context()).tables().layout() : VK_NULL_HANDLE;
}

VkDescriptorSet Device::descriptor_set(const Frame& frame) const {
  if (!context().check_attached()) return VK_NULL_HANDLE;
  return backend_of(context()).tables().set(context().table_of(frame.serial()));
}

VkDescriptorImageInfo Device::descriptor(const Frame& /*frame*/, ShaderIndex index) const {
  return descriptor_of(context().slots().view(index));
}

}  // namespace texstream::vulkan
