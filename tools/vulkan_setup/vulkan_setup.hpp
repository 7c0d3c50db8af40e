// The plain Vulkan that a renderer has before it meets texstream. The command, the tests and the benchmark all start
// from this. Everything here throws std::runtime_error if Vulkan fails.
#pragma once

#include <cstddef>
#include <cstdint>
#include <functional>
#include <memory>
#include <span>
#include <string>
#include <string_view>
#include <type_traits>
#include <vector>

#include <vulkan/vulkan_core.h>

#include <texstream/vulkan/device.hpp>

namespace texstream::vulkan_setup {

/// Throws unless `result` is a success. `doing` completes the sentence "Vulkan failed at ...".
void check(VkResult result, std::string_view doing);

/// Owns a Vulkan handle.
template <class Handle>
using Owned = std::unique_ptr<std::remove_pointer_t<Handle>, std::function<void(Handle)>>;

/// A buffer in coherent memory that stays mapped.
struct Buffer {
  Owned<VkDeviceMemory> memory;
  Owned<VkBuffer> buffer;
  std::span<std::byte> bytes;
};

/// What it takes to present to a window.
struct WindowSystem {
  std::vector<const char*> instance_extensions = {};
  /// Empty if there is no window.
  std::function<VkSurfaceKHR(VkInstance)> make_surface = {};
};

struct Options {
  std::uint32_t api_version = VK_API_VERSION_1_3;
  /// Changes the features and extensions that the device is created with.
  std::function<void(vulkan::DeviceRequirements&)> adjust = {};
  /// Turns on the validation layer, and receives its warnings and errors on any thread.
  std::function<void(std::string_view message)> on_message = {};
  WindowSystem window = {};
  /// What to tell the user if there is no driver, or if no GPU can present to the window.
  std::string no_driver_message = "no Vulkan driver was found";
  std::string no_display_message = "no GPU can draw to this display";
};

/// An instance, the best GPU that can run texstream, and a device with one graphics queue.
class Context {
 public:
  explicit Context(Options options = {});
  Context(const Context&) = delete;
  Context& operator=(const Context&) = delete;
  ~Context() = default;

  [[nodiscard]] VkInstance instance() const { return instance_.get(); }
  [[nodiscard]] VkSurfaceKHR surface() const { return surface_.get(); }
  [[nodiscard]] VkPhysicalDevice gpu() const { return gpu_; }
  [[nodiscard]] VkDevice device() const { return device_.get(); }
  [[nodiscard]] VkQueue queue() const { return queue_; }
  [[nodiscard]] std::uint32_t queue_family() const { return queue_info_.queueFamilyIndex; }
  [[nodiscard]] const VkPhysicalDeviceProperties& properties() const { return properties_; }
  /// The features and extensions that the device was created with.
  [[nodiscard]] const vulkan::DeviceRequirements& enabled() const { return enabled_; }

  /// Enough for vulkan::Device::attach(). It points into this object.
  [[nodiscard]] vulkan::DeviceOptions device_options() const;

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

  /// Each call is one vkAllocateMemory, which suits a host that makes few allocations.
  [[nodiscard]] Owned<VkDeviceMemory> allocate(const VkMemoryRequirements& needs, VkMemoryPropertyFlags required,
                                               VkMemoryPropertyFlags preferred = 0) const;
  /// A buffer that the GPU can copy to prefers cached memory, since the CPU will read it. Others prefer device memory.
  [[nodiscard]] Buffer make_buffer(std::size_t size, VkBufferUsageFlags usage) const;

 private:
  void create_instance();
  void create_messenger();
  void choose_gpu();
  void create_device();

  Options options_;
  Owned<VkInstance> instance_;
  Owned<VkDebugUtilsMessengerEXT> messenger_;
  Owned<VkSurfaceKHR> surface_;
  VkPhysicalDevice gpu_ = VK_NULL_HANDLE;
  VkPhysicalDeviceProperties properties_ = {};
  VkPhysicalDeviceMemoryProperties memory_ = {};

  // These outlive vkCreateDevice, because attach() reads them.
  vulkan::DeviceRequirements enabled_;
  VkDeviceQueueCreateInfo queue_info_ = {};
  VkDeviceCreateInfo device_info_ = {};

  Owned<VkDevice> device_;
  VkQueue queue_ = VK_NULL_HANDLE;
};

}  // namespace texstream::vulkan_setup
