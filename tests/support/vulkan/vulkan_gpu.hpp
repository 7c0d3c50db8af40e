// The Gpu of gpu.hpp, with what only Vulkan's tests need.
#pragma once

#include <deque>
#include <functional>
#include <memory>
#include <mutex>
#include <optional>

#include <texstream/vulkan/resources.hpp>

#include "support/gpu.hpp"
#include "support/vulkan/hardware/fake_hardware.hpp"
#include "support/vulkan/hooks.hpp"
#include "support/vulkan/painter.hpp"

namespace texstream::test {

/// A VkDevice whose validation messages fail the running test, on the driver that TEXSTREAM_TEST_DRIVER names.
struct Studio {
  /// Validation is off only for an extension that the installed layer does not know.
  explicit Studio(HostOptions options = {}, bool validates = true);

  /// Made once for the whole program.
  static Studio& shared();

  VulkanHost host;
  Painter painter{host};
};

class VulkanGpu final : public Gpu {
 public:
  using Adjust = std::function<void(vulkan::DeviceOptions&)>;

  /// The library sees the hooks that exist now.
  explicit VulkanGpu(const GpuOptions& options = {}, const Adjust& adjust = {}, Studio& studio = Studio::shared());
  VulkanGpu(const VulkanGpu&) = delete;
  VulkanGpu& operator=(const VulkanGpu&) = delete;
  ~VulkanGpu() override;

  vulkan::Device& device() override { return *device_; }
  [[nodiscard]] bool is_gl() const override { return false; }
  [[nodiscard]] std::vector<std::string> log() const override;
  UploadPhase begin() override;
  PendingPicture draw(const Frame& frame, const Draw& draw) override;
  void submit(Submission submission) override;
  ImageHandle create_image(const TextureDesc& desc) override;
  ImageHandle create_host_image(const TextureDesc& desc) override;
  void destroy(ImageHandle image) override;
  std::vector<std::byte> read_level(ImageHandle image, std::uint32_t level) override;

  [[nodiscard]] const VulkanHost& host() const { return studio_.host; }
  /// Throws if the library sees the real driver.
  [[nodiscard]] FakeHardware& hardware() const;
  [[nodiscard]] vulkan::Resources& resources() { return *resources_; }
  /// Those of the frame since begin().
  [[nodiscard]] VkCommandBuffer commands() const;
  /// Draws with a descriptor of the test's choice.
  PendingPicture draw(const Frame& frame, const Draw& draw, const std::optional<VkDescriptorImageInfo>& texture);
  /// Sends the rest of the frame to new commands, which get a submission of their own.
  void split(Frame& frame);
  /// Throws the frame's commands away and tells the device, as after a failed vkQueueSubmit2.
  void drop(Submission submission);
  /// Waits for all that was submitted.
  void finish();
  /// Detaches, so that log() has what shutdown says. Nothing else may be called afterwards.
  void detach();

 private:
  class Work;
  struct HostImage {
    VkImage image = VK_NULL_HANDLE;
    VmaAllocation memory = nullptr;
  };

  PendingPicture paint(const Frame& frame, const Draw& draw, std::span<const VkDescriptorImageInfo> textures);

  Studio& studio_;
  std::shared_ptr<FakeHardware> hardware_;
  GpuOptions options_;
  mutable std::mutex log_mutex_;
  std::vector<std::string> log_;
  std::vector<HostImage> host_images_;
  std::optional<vulkan::Device> device_;
  std::optional<vulkan::Resources> resources_;
  std::shared_ptr<Work> recording_;
  std::deque<std::shared_ptr<Work>> in_flight_;
};

/// Throws unless `gpu` is on Vulkan and has a hardware profile.
inline FakeHardware& hardware_of(Gpu& gpu) { return dynamic_cast<VulkanGpu&>(gpu).hardware(); }

}  // namespace texstream::test
