#pragma once

#include <cstddef>
#include <cstdint>
#include <functional>
#include <memory>
#include <span>
#include <string_view>
#include <type_traits>
#include <vector>

#include <vulkan/vulkan_core.h>

#include <texstream/vulkan/device.hpp>

namespace texstream::tool::vk {

/// Throws unless `result` is a success.
void check(VkResult result, std::string_view doing);

/// Owns a Vulkan handle.
template <class Handle>
using Owned = std::unique_ptr<std::remove_pointer_t<Handle>, std::function<void(Handle)>>;

/// A buffer that stays mapped.
struct Buffer {
  Owned<VkDeviceMemory> memory;
  Owned<VkBuffer> buffer;
  std::span<std::byte> bytes;
};

/// What it takes to present to a window.
struct WindowSystem {
  std::vector<const char*> instance_extensions;
  /// Empty if there is no window.
  std::function<VkSurfaceKHR(VkInstance)> make_surface;
};

/// The instance, the best GPU that can run texstream, and a device with one graphics queue.
class Context {
 public:
  explicit Context(const WindowSystem& window);

  [[nodiscard]] VkInstance instance() const { return instance_.get(); }
  [[nodiscard]] VkSurfaceKHR surface() const { return surface_.get(); }
  [[nodiscard]] VkPhysicalDevice gpu() const { return gpu_; }
  [[nodiscard]] VkDevice device() const { return device_.get(); }
  [[nodiscard]] VkQueue queue() const { return queue_; }
  [[nodiscard]] std::uint32_t queue_family() const { return queue_family_; }
  [[nodiscard]] const VkPhysicalDeviceProperties& properties() const { return properties_; }
  [[nodiscard]] bool can_attach_depth(VkFormat format) const;

  [[nodiscard]] vulkan::Device attach(std::uint32_t slots) const;

  /// Takes a pair such as vkCreateFence and vkDestroyFence.
  template <class Info, class Handle>
  [[nodiscard]] Owned<Handle> make(VkResult (*create)(VkDevice, const Info*, const VkAllocationCallbacks*, Handle*),
                                   void (*destroy)(VkDevice, Handle, const VkAllocationCallbacks*),
                                   const std::type_identity_t<Info>& info, std::string_view doing) const {
    Handle handle = VK_NULL_HANDLE;
    check(create(device(), &info, nullptr, &handle), doing);
    return own(handle, destroy);
  }

  template <class Handle>
  [[nodiscard]] Owned<Handle> own(Handle handle,
                                  void (*destroy)(VkDevice, Handle, const VkAllocationCallbacks*)) const {
    return {handle, [owner = device(), destroy](Handle owned) { destroy(owner, owned, nullptr); }};
  }

  /// A renderer this small has a dozen allocations, so each gets memory of its own.
  [[nodiscard]] Owned<VkDeviceMemory> allocate(const VkMemoryRequirements& needs, VkMemoryPropertyFlags required,
                                               VkMemoryPropertyFlags preferred) const;
  [[nodiscard]] Buffer make_buffer(std::size_t size, VkBufferUsageFlags usage) const;

 private:
  void choose_gpu();
  void create_device();

  Owned<VkInstance> instance_;
  Owned<VkSurfaceKHR> surface_;
  VkPhysicalDevice gpu_ = VK_NULL_HANDLE;
  VkPhysicalDeviceProperties properties_ = {};
  std::uint32_t queue_family_ = 0;
  Owned<VkDevice> device_;
  VkQueue queue_ = VK_NULL_HANDLE;
};

}  // namespace texstream::tool::vk
