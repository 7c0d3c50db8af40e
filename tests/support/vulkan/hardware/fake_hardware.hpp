// Makes a software driver look like other hardware, by standing between it and the library:
//
//   Rig rig({}, Rig::Workers::between_frames, {.hardware = "discrete"});
//   FakeMemory& memory = hardware_of(*rig.gpu).memory();
//   memory.fail_above(48_MiB);
//   ...
//   EXPECT_LE(memory.image_usage().peak, budget);
//
// TEXSTREAM_TEST_HARDWARE names a profile for every Gpu that does not ask for one.
#pragma once

#include <atomic>
#include <memory>
#include <vector>

#include <texstream/vulkan/device.hpp>

#include "support/vulkan/hardware/fake_memory.hpp"
#include "support/vulkan/hardware/fake_queues.hpp"

namespace texstream::test {

/// Only the library sees the profile. The test's own Vulkan calls, the host's VMA and any TS_HOOK see the real driver.
/// So a test that gives the library an allocator must load that allocator's functions through loader().
class FakeHardware {
 public:
  /// Devices that are attached at the same time share one. Throws if the one that exists has another name.
  /// To change a profile, pass the changed one here first, and keep the result while a Gpu asks for it by name.
  static std::shared_ptr<FakeHardware> get(const HardwareProfile& profile);

  explicit FakeHardware(HardwareProfile profile);
  FakeHardware(const FakeHardware&) = delete;
  FakeHardware& operator=(const FakeHardware&) = delete;
  ~FakeHardware() = default;

  /// The vkGetInstanceProcAddr of the one that exists.
  [[nodiscard]] static PFN_vkGetInstanceProcAddr loader();
  /// Changes `options` to what a host on this hardware would pass. They then point into this object.
  void adjust(vulkan::DeviceOptions& options);

  [[nodiscard]] const HardwareProfile& profile() const { return profile_; }
  [[nodiscard]] FakeMemory& memory() { return memory_; }
  [[nodiscard]] FakeQueues& queues() { return queues_; }
  [[nodiscard]] QueueRules& rules() { return rules_; }

 private:
  static VKAPI_ATTR PFN_vkVoidFunction VKAPI_CALL find_instance_function(VkInstance instance, const char* name);
  static VKAPI_ATTR PFN_vkVoidFunction VKAPI_CALL find_device_function(VkDevice device, const char* name);

  void wrap_properties();
  void wrap_formats();
  void wrap_samplers();
  void disguise(VkPhysicalDeviceProperties& properties) const;
  /// Lowers the sampler limits in any structure of the chain that has them.
  void limit_samplers(void* chain) const;
  [[nodiscard]] bool lacks(VkFormat format) const;

  HardwareProfile profile_;
  EntryPoints table_;
  FakeObjects objects_{table_};
  FakeMemory memory_{profile_, objects_, table_};
  QueueRules rules_{profile_, objects_, table_};
  FakeQueues queues_{profile_, rules_, table_};
  std::atomic<std::uint32_t> samplers_ = 0;

  std::vector<VkDeviceQueueCreateInfo> queue_infos_;
  VkDeviceCreateInfo device_info_ = {};
};

}  // namespace texstream::test
