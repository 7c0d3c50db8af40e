// What a kind of GPU reports, where that differs from a software driver.
#pragma once

#include <compare>
#include <cstdint>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include <vulkan/vulkan_core.h>

namespace texstream::test {

struct QueueId {
  std::uint32_t family = 0;
  std::uint32_t index = 0;

  friend auto operator<=>(const QueueId&, const QueueId&) = default;
};

struct HardwareProfile {
  struct MemoryType {
    VkMemoryPropertyFlags flags = 0;
    std::uint32_t heap = 0;
    /// Optimally tiled images can be bound to it.
    bool holds_images = true;
  };

  /// The formats from `first` to `last`, inclusive.
  struct Formats {
    VkFormat first;
    VkFormat last;
  };

  std::string name;
  VkPhysicalDeviceType type = VK_PHYSICAL_DEVICE_TYPE_DISCRETE_GPU;
  /// Heap 0 is the video memory.
  std::vector<VkMemoryHeap> heaps;
  std::vector<MemoryType> memory_types;
  /// Family 0 draws.
  std::vector<VkQueueFamilyProperties> queue_families;
  /// The queue that a host on this GPU would set aside for uploads.
  std::optional<QueueId> transfer_queue = std::nullopt;
  std::vector<Formats> missing_formats = {};

  // The defaults are the worst that Vulkan allows.
  VkDeviceSize non_coherent_atom = 256;
  VkDeviceSize buffer_image_granularity = 131072;
  std::uint32_t max_allocations = 4096;
  std::uint32_t max_samplers = 4000;
  /// With update-after-bind. The real driver's limit holds if it is lower.
  std::uint32_t max_stage_samplers = 500000;
};

/// One of discrete, no_rebar, integrated, apple and phone. Throws for any other name.
HardwareProfile hardware_profile(std::string_view name);

}  // namespace texstream::test
