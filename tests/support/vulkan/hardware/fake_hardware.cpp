#include "support/vulkan/hardware/fake_hardware.hpp"

#include <algorithm>
#include <stdexcept>

#include <gtest/gtest.h>

namespace texstream::test {
namespace {

std::weak_ptr<FakeHardware>& existing_hardware() {
  static std::weak_ptr<FakeHardware> existing;
  return existing;
}

void lower_to(std::uint32_t& limit, std::uint32_t most) { limit = std::min(limit, most); }

}  // namespace

std::shared_ptr<FakeHardware> FakeHardware::get(const HardwareProfile& profile) {
  std::shared_ptr<FakeHardware> hardware = existing_hardware().lock();
  if (!hardware) existing_hardware() = hardware = std::make_shared<FakeHardware>(profile);
  if (hardware->profile().name != profile.name) throw std::logic_error("two hardware profiles are in use at once");
  return hardware;
}

FakeHardware::FakeHardware(HardwareProfile profile) : profile_(std::move(profile)) {
  TS_WRAP(table_, vkGetDeviceProcAddr, find_device_function);
  wrap_properties();
  wrap_formats();
  wrap_samplers();
  for (const VkQueueFamilyProperties& family : profile_.queue_families) {
    queue_infos_.push_back({.sType = VK_STRUCTURE_TYPE_DEVICE_QUEUE_CREATE_INFO,
                            .queueFamilyIndex = static_cast<std::uint32_t>(queue_infos_.size()),
                            .queueCount = family.queueCount});
  }
}

PFN_vkGetInstanceProcAddr FakeHardware::loader() { return find_instance_function; }

PFN_vkVoidFunction FakeHardware::find_instance_function(VkInstance instance, const char* name) {
  return existing_hardware().lock()->table_.find(name, hooked(name, vkGetInstanceProcAddr(instance, name)));
}

PFN_vkVoidFunction FakeHardware::find_device_function(VkDevice device, const char* name) {
  return existing_hardware().lock()->table_.find(name, hooked(name, vkGetDeviceProcAddr(device, name)));
}

void FakeHardware::adjust(vulkan::DeviceOptions& options) {
  options.loader = loader();
  device_info_ = *options.create_info;
  device_info_.queueCreateInfoCount = static_cast<std::uint32_t>(queue_infos_.size());
  device_info_.pQueueCreateInfos = queue_infos_.data();
  options.create_info = &device_info_;
  if (const auto& queue = profile_.transfer_queue) options.transfer_queue = {queue->family, queue->index};
}

void FakeHardware::wrap_properties() {
  TS_WRAP(table_, vkGetPhysicalDeviceProperties, [this](VkPhysicalDevice gpu, VkPhysicalDeviceProperties* out) {
    TS_NEXT(vkGetPhysicalDeviceProperties)(gpu, out);
    disguise(*out);
  });
  TS_WRAP(table_, vkGetPhysicalDeviceProperties2, [this](VkPhysicalDevice gpu, VkPhysicalDeviceProperties2* out) {
    TS_NEXT(vkGetPhysicalDeviceProperties2)(gpu, out);
    disguise(out->properties);
    limit_samplers(out->pNext);
  });
}

void FakeHardware::wrap_formats() {
  TS_WRAP(table_, vkGetPhysicalDeviceFormatProperties,
          [this](VkPhysicalDevice gpu, VkFormat format, VkFormatProperties* out) {
            TS_NEXT(vkGetPhysicalDeviceFormatProperties)(gpu, format, out);
            if (lacks(format)) *out = {};
          });
  TS_WRAP(table_, vkGetPhysicalDeviceImageFormatProperties,
          [this](VkPhysicalDevice gpu, VkFormat format, auto... rest) {
            if (lacks(format)) return VK_ERROR_FORMAT_NOT_SUPPORTED;
            return TS_NEXT(vkGetPhysicalDeviceImageFormatProperties)(gpu, format, rest...);
          });
}

void FakeHardware::wrap_samplers() {
  TS_WRAP(table_, vkCreateSampler, [this](auto... arguments) {
    const VkResult result = TS_NEXT(vkCreateSampler)(arguments...);
    if (result != VK_SUCCESS) return result;
    EXPECT_LE(++samplers_, profile_.max_samplers) << "maxSamplerAllocationCount was exceeded";
    return result;
  });
  TS_WRAP(table_, vkDestroySampler, [this](auto... arguments) {
    --samplers_;
    TS_NEXT(vkDestroySampler)(arguments...);
  });
  TS_WRAP(table_, vkCreateDescriptorSetLayout, [this](VkDevice device, auto* info, auto... rest) {
    std::uint32_t samplers = 0;
    for (const VkDescriptorSetLayoutBinding& binding : std::span(info->pBindings, info->bindingCount)) {
      const VkDescriptorType type = binding.descriptorType;
      const bool counts = type == VK_DESCRIPTOR_TYPE_SAMPLER || type == VK_DESCRIPTOR_TYPE_COMBINED_IMAGE_SAMPLER;
      if (counts) samplers += binding.descriptorCount;
    }
    EXPECT_LE(samplers, profile_.max_stage_samplers) << "no pipeline layout could hold this set";
    return TS_NEXT(vkCreateDescriptorSetLayout)(device, info, rest...);
  });
}

void FakeHardware::disguise(VkPhysicalDeviceProperties& properties) const {
  properties.deviceType = profile_.type;
  properties.deviceName[profile_.name.copy(properties.deviceName, sizeof properties.deviceName - 1)] = '\0';
  VkPhysicalDeviceLimits& limits = properties.limits;
  limits.nonCoherentAtomSize = profile_.non_coherent_atom;
  limits.bufferImageGranularity = std::max(limits.bufferImageGranularity, profile_.buffer_image_granularity);
  lower_to(limits.maxMemoryAllocationCount, profile_.max_allocations);
  lower_to(limits.maxSamplerAllocationCount, profile_.max_samplers);
  lower_to(limits.maxPerStageDescriptorSamplers, profile_.max_stage_samplers);
}

void FakeHardware::limit_samplers(void* chain) const {
  const auto limit = [this](auto* properties) {
    if (properties) lower_to(properties->maxPerStageDescriptorUpdateAfterBindSamplers, profile_.max_stage_samplers);
  };
  limit(find_in_chain<VkPhysicalDeviceDescriptorIndexingProperties>(
      chain, VK_STRUCTURE_TYPE_PHYSICAL_DEVICE_DESCRIPTOR_INDEXING_PROPERTIES));
  limit(find_in_chain<VkPhysicalDeviceVulkan12Properties>(chain,
                                                          VK_STRUCTURE_TYPE_PHYSICAL_DEVICE_VULKAN_1_2_PROPERTIES));
}

bool FakeHardware::lacks(VkFormat format) const {
  return std::ranges::any_of(profile_.missing_formats, [&](const HardwareProfile::Formats& formats) {
    return format >= formats.first && format <= formats.last;
  });
}

}  // namespace texstream::test
