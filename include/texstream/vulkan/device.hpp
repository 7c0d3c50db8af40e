// texstream on the host's Vulkan device: 1.3, or 1.2 with VK_KHR_synchronization2. See docs/vulkan.md.
#pragma once

#include <chrono>
#include <cstdint>
#include <memory>
#include <mutex>
#include <optional>
#include <utility>
#include <vector>

#include <vulkan/vulkan_core.h>

#include <texstream/device.hpp>
#include <texstream/export.hpp>
#include <texstream/log.hpp>
#include <texstream/sampler.hpp>

namespace texstream::vulkan {

class MemoryAllocator;

/// What to enable when creating the VkDevice: everything that texstream needs, and all that it can use of what the
/// GPU offers. Merge in your own features, and chain the structs yourself; their sType is set and their pNext null.
struct DeviceRequirements {
  VkPhysicalDeviceFeatures features = {};
  VkPhysicalDeviceVulkan12Features vulkan12 = {};
  /// Chain this, or set the same bit in your VkPhysicalDeviceVulkan13Features.
  VkPhysicalDeviceSynchronization2Features synchronization2 = {};
  std::vector<const char*> extensions = {};
};

/// Fails, naming what is missing, if the GPU cannot run texstream. `loader` is as in DeviceOptions. Any thread.
TEXSTREAM_VULKAN_API Result<DeviceRequirements> requirements(VkInstance instance, VkPhysicalDevice physical_device,
                                                             PFN_vkGetInstanceProcAddr loader = nullptr);

/// One of the queues that the VkDevice was created with.
struct QueueOptions {
  std::uint32_t family = 0;
  std::uint32_t index = 0;
  /// Held around each of the library's submissions. Needed if another thread may be using the queue then.
  std::mutex* mutex = nullptr;
};

struct DeviceOptions {
  VkInstance instance = VK_NULL_HANDLE;
  VkPhysicalDevice physical_device = VK_NULL_HANDLE;
  VkDevice device = VK_NULL_HANDLE;
  /// The graphics queue that frames are submitted to.
  std::uint32_t queue_family = 0;
  std::uint32_t queue_index = 0;
  /// From 1 to 8.
  std::uint32_t frames_in_flight = 2;
  /// The size of the descriptor table, reserved slots included. If the GPU allows fewer descriptors, attach() logs a
  /// warning and makes it 64 less than that limit: see Device::slot_count().
  std::uint32_t slot_count = 16384;
  /// What `device` was created with, read only during attach(). With it, attach() names anything missing and leaves
  /// optional features alone that are off. Without it, all of requirements() is taken to be enabled.
  const VkDeviceCreateInfo* create_info = nullptr;
  /// Where every entry point comes from. By default, the system's Vulkan loader.
  PFN_vkGetInstanceProcAddr loader = nullptr;
  /// Where device memory comes from: see use_vma() in vma.hpp. By default, a private VMA allocator.
  std::shared_ptr<MemoryAllocator> allocator = nullptr;
  /// Held around the library's own submissions, which only its blocking calls make, and a wait that is near
  /// submit_timeout. Needed if another thread may be using the queue then.
  std::mutex* queue_mutex = nullptr;
  LogCallback log = {};
  /// A second queue, best of a family that only transfers. Streamed levels are copied there, beside the frames, and
  /// the library submits to it from the render thread.
  std::optional<QueueOptions> transfer_queue = std::nullopt;
  /// If not 0, the table holds sampled images, and beside them this many different samplers, of which the placeholders
  /// take one. That is for GPUs that allow few samplers. Define TS_SEPARATE_SAMPLERS as the same number in shaders.
  std::uint32_t separate_samplers = 0;
  /// How long texstream waits for a frame whose signal has not reached the queue, before it logs an error and goes on
  /// without it. A frame that is on the queue is waited for however long it takes. With no queue_mutex,
  /// begin_frame() never gives up if another thread calls signal_for().
  std::chrono::nanoseconds submit_timeout = std::chrono::seconds(10);
};

class TEXSTREAM_VULKAN_API Device : public texstream::Device {
 public:
  /// Any thread.
  static Result<Device> attach(const DeviceOptions& options);

  /// `commands` is recording, outside a render pass, and runs before the frame's draws. Render thread.
  UploadPhase upload_phase(VkCommandBuffer commands);
  /// Whatever takes `frame` records into `commands` from now on. Submit all of a frame's commands in order, and none
  /// before end_frame(), which may still write the frame's descriptors. Render thread.
  void continue_in(Frame& frame, VkCommandBuffer commands);

  // Any thread.

  /// Add this to the signals of the frame's last submission.
  [[nodiscard]] VkSemaphoreSubmitInfo signal_for(Submission submission) const;

  /// The set that texstream.glsl reads: the textures if bindless() (binding 0), the slot data (1) and the feedback (2).
  /// MaterialTable::update() adds the materials (3). Separate samplers are in 4, and each slot's choice of them in 5.
  [[nodiscard]] VkDescriptorSetLayout descriptor_set_layout() const;
  [[nodiscard]] VkDescriptorSet descriptor_set(const Frame& frame) const;

  /// A combined image sampler for one draw of this frame, on any device that has a Streamer. No lock, no allocation.
  [[nodiscard]] VkDescriptorImageInfo descriptor(const Frame& frame, ShaderIndex index) const;

 private:
  explicit Device(std::shared_ptr<gpu::Context> context) : texstream::Device(std::move(context)) {}
};

}  // namespace texstream::vulkan
