// The figures come from reports of vulkaninfo in the GitHub threads that are named below. A profile has the heaps, the
// distinct kinds of memory, and the queue families that matter to uploads. Limits that it does not set are the worst
// that Vulkan allows.
#include "support/vulkan/hardware/profile.hpp"

#include <stdexcept>

#include <texstream/units.hpp>

namespace texstream::test {
namespace {

constexpr VkMemoryPropertyFlags local = VK_MEMORY_PROPERTY_DEVICE_LOCAL_BIT;
constexpr VkMemoryPropertyFlags visible = VK_MEMORY_PROPERTY_HOST_VISIBLE_BIT;
constexpr VkMemoryPropertyFlags coherent = VK_MEMORY_PROPERTY_HOST_COHERENT_BIT;
constexpr VkMemoryPropertyFlags cached = VK_MEMORY_PROPERTY_HOST_CACHED_BIT;
constexpr VkMemoryPropertyFlags lazy = VK_MEMORY_PROPERTY_LAZILY_ALLOCATED_BIT;

constexpr VkMemoryHeap video_heap(VkDeviceSize size) { return {size, VK_MEMORY_HEAP_DEVICE_LOCAL_BIT}; }
constexpr VkMemoryHeap system_heap(VkDeviceSize size) { return {size, 0}; }

constexpr VkQueueFamilyProperties general_family{
    VK_QUEUE_GRAPHICS_BIT | VK_QUEUE_COMPUTE_BIT | VK_QUEUE_TRANSFER_BIT, 1, 64, {1, 1, 1}};
constexpr VkQueueFamilyProperties copy_family(VkExtent3D granularity) {
  return {VK_QUEUE_TRANSFER_BIT, 2, 64, granularity};
}

constexpr HardwareProfile::Formats bc_formats{VK_FORMAT_BC1_RGB_UNORM_BLOCK, VK_FORMAT_BC7_SRGB_BLOCK};
constexpr HardwareProfile::Formats etc2_and_astc_formats{VK_FORMAT_ETC2_R8G8B8_UNORM_BLOCK,
                                                         VK_FORMAT_ASTC_12x12_SRGB_BLOCK};
constexpr HardwareProfile::Formats d24_s8_format{VK_FORMAT_D24_UNORM_S8_UINT, VK_FORMAT_D24_UNORM_S8_UINT};

/// A Radeon RX 6700 XT with resizable BAR: HansKristian-Work/vkd3d-proton#1432. The memory types of AMD's drivers are
/// in nowrep/obs-vkcapture#6.
HardwareProfile discrete_profile() {
  return {.name = "discrete",
          .heaps = {video_heap(12'868'124'672), system_heap(12'868'124'672)},
          .memory_types = {{local, 0},
                           {visible | coherent, 1},
                           {local | visible | coherent, 0},
                           {visible | coherent | cached, 1}},
          .queue_families = {general_family, copy_family({16, 16, 8})},
          .transfer_queue = QueueId{1, 0},
          .missing_formats = {etc2_and_astc_formats, d24_s8_format}};
}

/// A card of 8 GiB, of which the CPU can map 246 MiB: KhronosGroup/Vulkan-Tools#446.
HardwareProfile no_rebar_profile() {
  return {.name = "no_rebar",
          .heaps = {video_heap(8_GiB), system_heap(6'227'162'112), video_heap(246_MiB)},
          .memory_types = {{0, 1},
                           {local, 0},
                           {visible | coherent, 1, false},
                           {visible | coherent | cached, 1, false},
                           {local | visible | coherent, 2, false}},
          .queue_families = {general_family, copy_family({1, 1, 1})},
          .transfer_queue = QueueId{1, 0},
          .missing_formats = {etc2_and_astc_formats}};
}

/// An AMD APU on Windows. The heaps are those of upscayl/upscayl#1314, with the carve-out of 512 MiB that
/// ggml-org/llama.cpp#5199 reports. Its host has only the graphics queue.
HardwareProfile integrated_profile() {
  return {.name = "integrated",
          .type = VK_PHYSICAL_DEVICE_TYPE_INTEGRATED_GPU,
          .heaps = {video_heap(256_MiB), system_heap(14'670'626'816), video_heap(256_MiB)},
          .memory_types = {{local, 0},
                           {visible | coherent, 1},
                           {local | visible | coherent, 2},
                           {visible | coherent | cached, 1}},
          .queue_families = {general_family},
          .missing_formats = {etc2_and_astc_formats, d24_s8_format}};
}

/// An M1 through MoltenVK: KhronosGroup/MoltenVK#2292 and vulkano-rs/vulkano#1919. Every queue family can draw. With
/// argument buffers, Metal limits the samplers of the whole program (KhronosGroup/MoltenVK#1544).
HardwareProfile apple_profile() {
  return {.name = "apple",
          .type = VK_PHYSICAL_DEVICE_TYPE_INTEGRATED_GPU,
          .heaps = {video_heap(16_GiB)},
          .memory_types = {{local, 0},
                           {local | visible | coherent | cached, 0, false},
                           {local | visible | cached, 0},
                           {local | lazy, 0}},
          .queue_families = {general_family, general_family, general_family, general_family},
          .transfer_queue = QueueId{1, 0},
          .missing_formats = {d24_s8_format},
          .max_samplers = 1024,
          .max_stage_samplers = 1024};
}

/// A Mali. It has no memory that is both cached and coherent (google/filament#7084). The limits are those of a G615
/// (leegao/bionic-vulkan-wrapper#124), and the heap is that of the phone in ggml-org/whisper.cpp#3590.
HardwareProfile phone_profile() {
  return {.name = "phone",
          .type = VK_PHYSICAL_DEVICE_TYPE_INTEGRATED_GPU,
          .heaps = {video_heap(2_GiB)},
          .memory_types = {{local | visible | coherent, 0}, {local | visible | cached, 0}, {local | lazy, 0}},
          .queue_families = {general_family},
          .missing_formats = {bc_formats},
          .buffer_image_granularity = 1,
          .max_allocations = 16384};
}

}  // namespace

HardwareProfile hardware_profile(std::string_view name) {
  for (const auto make : {discrete_profile, no_rebar_profile, integrated_profile, apple_profile, phone_profile}) {
    if (HardwareProfile profile = make(); profile.name == name) return profile;
  }
  throw std::runtime_error("there is no hardware profile called " + std::string(name));
}

}  // namespace texstream::test
