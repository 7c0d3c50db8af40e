#include "vulkan/features.hpp"

#include <algorithm>

#include "core/error.hpp"
#include "vulkan/host_image_copy_api.hpp"

namespace texstream::vulkan {
namespace {

/// What a GPU offers, or what a device was created with.
struct FeatureSet {
  VkPhysicalDeviceFeatures core = {};
  VkPhysicalDeviceVulkan12Features vulkan12 = {};
  bool synchronization2 = false;
  std::vector<std::string> extensions;
  bool host_image_copy = false;
  bool core_host_image_copy = false;
};

bool lists(const std::vector<std::string>& extensions, std::string_view name) {
  return std::ranges::find(extensions, name) != extensions.end();
}

bool is_bindless(const VkPhysicalDeviceVulkan12Features& features) {
  return features.runtimeDescriptorArray && features.shaderSampledImageArrayNonUniformIndexing &&
         features.descriptorBindingSampledImageUpdateAfterBind && features.descriptorBindingPartiallyBound;
}

/// Empty if nothing is.
std::string missing_from(const FeatureSet& set) {
  if (!set.vulkan12.timelineSemaphore && !set.synchronization2) return "timelineSemaphore and synchronization2";
  if (!set.vulkan12.timelineSemaphore) return "timelineSemaphore";
  return set.synchronization2 ? "" : "synchronization2";
}

Result<std::vector<std::string>> extensions_of(const Dispatch& vk, VkPhysicalDevice gpu) {
  std::uint32_t count = 0;
  VkResult result = vk.vkEnumerateDeviceExtensionProperties(gpu, nullptr, &count, nullptr);
  std::vector<VkExtensionProperties> listed(count);
  if (result >= 0) result = vk.vkEnumerateDeviceExtensionProperties(gpu, nullptr, &count, listed.data());
  if (result < 0) return fail(ErrorCode::driver, "the GPU's extensions cannot be listed");
  std::vector<std::string> names;
  names.reserve(count);
  for (std::uint32_t i = 0; i < count; ++i) names.emplace_back(listed[i].extensionName);
  return names;
}

Result<FeatureSet> offered_by(const Dispatch& vk, VkPhysicalDevice gpu) {
  VkPhysicalDeviceProperties properties;
  vk.vkGetPhysicalDeviceProperties(gpu, &properties);
  if (properties.apiVersion < VK_API_VERSION_1_2) {
    return fail(ErrorCode::unsupported, properties.deviceName, ": the GPU has Vulkan 1.",
                VK_API_VERSION_MINOR(properties.apiVersion), ", and texstream needs 1.2");
  }
  FeatureSet set;
  TS_ASSIGN(set.extensions, extensions_of(vk, gpu));
  VkPhysicalDeviceSynchronization2Features synchronization2{
      VK_STRUCTURE_TYPE_PHYSICAL_DEVICE_SYNCHRONIZATION_2_FEATURES};
  VkPhysicalDeviceVulkan12Features vulkan12{VK_STRUCTURE_TYPE_PHYSICAL_DEVICE_VULKAN_1_2_FEATURES};
  if (properties.apiVersion >= VK_API_VERSION_1_3 || lists(set.extensions, VK_KHR_SYNCHRONIZATION_2_EXTENSION_NAME)) {
    vulkan12.pNext = &synchronization2;
  }
  VkPhysicalDeviceFeatures2 features{VK_STRUCTURE_TYPE_PHYSICAL_DEVICE_FEATURES_2, &vulkan12};
  vk.vkGetPhysicalDeviceFeatures2(gpu, &features);
  // Every Vulkan 1.2 GPU has timeline semaphores. An instance cannot be asked for its version, but for one of 1.0 the
  // loader answers this query itself, and leaves the chained structs as they were.
  if (!vulkan12.timelineSemaphore) {
    return fail(ErrorCode::unsupported, "the VkInstance was created for a Vulkan version before 1.2, which hides the ",
                "features of ", properties.deviceName, ": set VkApplicationInfo::apiVersion to 1.2 or later");
  }
  set.core = features.features;
  set.vulkan12 = vulkan12;
  set.synchronization2 = synchronization2.synchronization2;
  if (const std::string missing = missing_from(set); !missing.empty()) {
    return fail(ErrorCode::unsupported, properties.deviceName, ": the GPU lacks ", missing);
  }
  return set;
}

DeviceRequirements choose_from(const FeatureSet& offered) {
  const VkBool32 bindless = is_bindless(offered.vulkan12);
  const VkPhysicalDeviceFeatures& core = offered.core;
  DeviceRequirements chosen{
      .features = {.imageCubeArray = core.imageCubeArray,
                   .samplerAnisotropy = core.samplerAnisotropy,
                   .textureCompressionETC2 = core.textureCompressionETC2,
                   .textureCompressionASTC_LDR = core.textureCompressionASTC_LDR,
                   .textureCompressionBC = core.textureCompressionBC,
                   .fragmentStoresAndAtomics = core.fragmentStoresAndAtomics,
                   .shaderStorageImageMultisample = core.shaderStorageImageMultisample,
                   .shaderSampledImageArrayDynamicIndexing = core.shaderSampledImageArrayDynamicIndexing},
      .vulkan12 = {.sType = VK_STRUCTURE_TYPE_PHYSICAL_DEVICE_VULKAN_1_2_FEATURES,
                   .shaderSampledImageArrayNonUniformIndexing = bindless,
                   .descriptorBindingSampledImageUpdateAfterBind = bindless,
                   .descriptorBindingPartiallyBound = bindless,
                   .runtimeDescriptorArray = bindless,
                   .timelineSemaphore = VK_TRUE,
                   .bufferDeviceAddress = offered.vulkan12.bufferDeviceAddress},
      .synchronization2 = {VK_STRUCTURE_TYPE_PHYSICAL_DEVICE_SYNCHRONIZATION_2_FEATURES, nullptr, VK_TRUE}};
  // synchronization2 is listed on a 1.3 GPU too, since the host's instance may have asked for 1.2.
  // A driver that offers the portability subset demands that it be enabled.
  for (const char* name :
       {VK_KHR_SYNCHRONIZATION_2_EXTENSION_NAME, VK_EXT_MEMORY_BUDGET_EXTENSION_NAME, "VK_KHR_portability_subset"}) {
    if (lists(offered.extensions, name)) chosen.extensions.push_back(name);
  }
  return chosen;
}

template <class T>
const T& as(const VkBaseInStructure* link) {
  return *reinterpret_cast<const T*>(link);
}

void add_descriptor_indexing(VkPhysicalDeviceVulkan12Features& to,
                             const VkPhysicalDeviceDescriptorIndexingFeatures& from) {
  to.runtimeDescriptorArray = from.runtimeDescriptorArray;
  to.shaderSampledImageArrayNonUniformIndexing = from.shaderSampledImageArrayNonUniformIndexing;
  to.descriptorBindingSampledImageUpdateAfterBind = from.descriptorBindingSampledImageUpdateAfterBind;
  to.descriptorBindingPartiallyBound = from.descriptorBindingPartiallyBound;
}

/// A feature may be switched on in its version's struct or in its extension's.
void add_link(FeatureSet& set, const VkBaseInStructure* link) {
  if (link->sType == ext::PhysicalDeviceHostImageCopyFeatures().type) {
    set.host_image_copy = as<ext::PhysicalDeviceHostImageCopyFeatures>(link).host_image_copy;
  }
  if (link->sType == ext::PhysicalDeviceVulkan14Features().type) {
    set.core_host_image_copy = as<ext::PhysicalDeviceVulkan14Features>(link).host_image_copy;
  }
  switch (link->sType) {
    case VK_STRUCTURE_TYPE_PHYSICAL_DEVICE_FEATURES_2: set.core = as<VkPhysicalDeviceFeatures2>(link).features; break;
    case VK_STRUCTURE_TYPE_PHYSICAL_DEVICE_VULKAN_1_2_FEATURES:
      set.vulkan12 = as<VkPhysicalDeviceVulkan12Features>(link);
      break;
    case VK_STRUCTURE_TYPE_PHYSICAL_DEVICE_VULKAN_1_3_FEATURES:
      set.synchronization2 = as<VkPhysicalDeviceVulkan13Features>(link).synchronization2;
      break;
    case VK_STRUCTURE_TYPE_PHYSICAL_DEVICE_SYNCHRONIZATION_2_FEATURES:
      set.synchronization2 = as<VkPhysicalDeviceSynchronization2Features>(link).synchronization2;
      break;
    case VK_STRUCTURE_TYPE_PHYSICAL_DEVICE_TIMELINE_SEMAPHORE_FEATURES:
      set.vulkan12.timelineSemaphore = as<VkPhysicalDeviceTimelineSemaphoreFeatures>(link).timelineSemaphore;
      break;
    case VK_STRUCTURE_TYPE_PHYSICAL_DEVICE_BUFFER_DEVICE_ADDRESS_FEATURES:
      set.vulkan12.bufferDeviceAddress = as<VkPhysicalDeviceBufferDeviceAddressFeatures>(link).bufferDeviceAddress;
      break;
    case VK_STRUCTURE_TYPE_PHYSICAL_DEVICE_DESCRIPTOR_INDEXING_FEATURES:
      add_descriptor_indexing(set.vulkan12, as<VkPhysicalDeviceDescriptorIndexingFeatures>(link));
      break;
    default: break;
  }
}

FeatureSet enabled_by(const VkDeviceCreateInfo& info) {
  FeatureSet set;
  set.extensions.assign(info.ppEnabledExtensionNames, info.ppEnabledExtensionNames + info.enabledExtensionCount);
  if (info.pEnabledFeatures) set.core = *info.pEnabledFeatures;
  for (const auto* link = static_cast<const VkBaseInStructure*>(info.pNext); link; link = link->pNext) {
    add_link(set, link);
  }
  return set;
}

FeatureSet enabled_by(const DeviceRequirements& chosen) {
  return {chosen.features, chosen.vulkan12, true, {chosen.extensions.begin(), chosen.extensions.end()}};
}

}  // namespace

bool Features::has_extension(std::string_view name) const { return lists(extensions, name); }

Result<DeviceRequirements> requirements(VkInstance instance, VkPhysicalDevice physical_device,
                                        PFN_vkGetInstanceProcAddr loader) {
  if (!instance || !physical_device) {
    return fail(ErrorCode::invalid_argument, "requirements() needs an instance and a physical device");
  }
  TS_ASSIGN(const Dispatch vk, Dispatch::for_instance(instance, loader));
  TS_ASSIGN(const FeatureSet offered, offered_by(vk, physical_device));
  return choose_from(offered);
}

Result<Features> enabled_features(const Dispatch& vk, const DeviceOptions& options) {
  TS_ASSIGN(const FeatureSet offered, offered_by(vk, options.physical_device));
  FeatureSet set = options.create_info ? enabled_by(*options.create_info) : enabled_by(choose_from(offered));
  if (const std::string missing = missing_from(set); !missing.empty()) {
    return fail(ErrorCode::unsupported, "the VkDevice was created without ", missing, "; see vulkan::requirements()");
  }
  return Features{.bindless = is_bindless(set.vulkan12),
                  .fragment_stores = set.core.fragmentStoresAndAtomics != VK_FALSE,
                  .anisotropy = set.core.samplerAnisotropy != VK_FALSE,
                  .cube_arrays = set.core.imageCubeArray != VK_FALSE,
                  .device_address = set.vulkan12.bufferDeviceAddress != VK_FALSE,
                  .multisampled_storage = set.core.shaderStorageImageMultisample != VK_FALSE,
                  .host_image_copy = set.core_host_image_copy ||
                                     (set.host_image_copy && lists(set.extensions, ext::host_image_copy_name)),
                  .extensions = std::move(set.extensions)};
}

}  // namespace texstream::vulkan
