#pragma once

#include <atomic>
#include <memory>
#include <string_view>
#include <utility>

#include "core/error.hpp"
#include "vulkan/features.hpp"

namespace texstream::vulkan {

/// The host's device and the way to call it. Everything in this folder stands on one. Any thread.
class Driver {
 public:
  static Result<std::unique_ptr<Driver>> open(const DeviceOptions& options);

  /// Turns a failure of `action` ("creating an image") into an Error, and remembers a lost device.
  Result<void> check(VkResult result, std::string_view action) const;
  /// The same for a wait or a poll. The error is ErrorCode::timeout or ErrorCode::device_lost.
  Result<void> check_wait(VkResult result, std::string_view action) const;
  /// ErrorCode::device_lost once any call has said so.
  Result<void> status() const;

  /// For debuggers and validation messages.
  template <class Object>
  void name(VkObjectType type, Object object, std::string_view text) const {
    if (vk.set_object_name && !text.empty()) name_bits(type, reinterpret_cast<std::uint64_t>(object), text);
  }

  Dispatch vk;
  VkInstance instance = VK_NULL_HANDLE;
  VkPhysicalDevice gpu = VK_NULL_HANDLE;
  VkDevice device = VK_NULL_HANDLE;
  std::uint32_t graphics_family = 0;
  /// The same as `graphics_family` unless the host gave a transfer queue of another.
  std::uint32_t transfer_family = 0;
  Features features;
  VkPhysicalDeviceProperties properties = {};
  VkPhysicalDeviceDescriptorIndexingProperties indexing = {};
  std::uint64_t max_allocation_size = 0;

 private:
  void name_bits(VkObjectType type, std::uint64_t object, std::string_view text) const;

  mutable std::atomic<bool> lost_ = false;
};

/// Owns a Vulkan object. Make and Destroy are members of Dispatch.
template <class Object, auto Make, auto Destroy>
class Owned {
 public:
  Owned() = default;
  Owned(Owned&& other) noexcept : driver_(std::exchange(other.driver_, nullptr)), object_(other.object_) {}
  Owned& operator=(Owned other) noexcept {
    std::swap(driver_, other.driver_);
    std::swap(object_, other.object_);
    return *this;
  }
  ~Owned() {
    if (driver_) (driver_->vk.*Destroy)(driver_->device, object_, nullptr);
  }

  static Result<Owned> create(const Driver& driver, const auto& info, std::string_view action) {
    Object object = VK_NULL_HANDLE;
    TS_TRY(driver.check((driver.vk.*Make)(driver.device, &info, nullptr, &object), action));
    return Owned(&driver, object);
  }

  /// An object of the host's, which is never destroyed here.
  static Owned borrow(Object object) { return Owned(nullptr, object); }

  [[nodiscard]] Object get() const { return object_; }

 private:
  Owned(const Driver* driver, Object object) : driver_(driver), object_(object) {}

  const Driver* driver_ = nullptr;
  Object object_ = VK_NULL_HANDLE;
};

#define TS_OWNED(Kind) using Owned##Kind = Owned<Vk##Kind, &Dispatch::vkCreate##Kind, &Dispatch::vkDestroy##Kind>
TS_OWNED(Buffer);
TS_OWNED(CommandPool);
TS_OWNED(DescriptorPool);
TS_OWNED(DescriptorSetLayout);
TS_OWNED(Fence);
TS_OWNED(Image);
TS_OWNED(ImageView);
TS_OWNED(Sampler);
TS_OWNED(Semaphore);
#undef TS_OWNED

}  // namespace texstream::vulkan
