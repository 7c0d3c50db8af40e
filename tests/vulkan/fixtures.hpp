#pragma once

#include <algorithm>
#include <cstddef>
#include <span>
#include <string>
#include <vector>

#include <texstream/vulkan/immediate_scope.hpp>

#include "support/expect.hpp"
#include "support/files.hpp"
#include "support/vulkan/vulkan_gpu.hpp"

#define EXPECT_OK(...) EXPECT_TRUE(::texstream::test::succeeds(__VA_ARGS__))
#define ASSERT_OK(...) ASSERT_TRUE(::texstream::test::succeeds(__VA_ARGS__))

namespace texstream::test {

inline bool logged(const Gpu& gpu, std::string_view words) {
  return std::ranges::any_of(gpu.log(), [&](const std::string& line) { return line.find(words) != std::string::npos; });
}

/// One submitted frame of a host with neither Streamer nor Uploader.
inline void run_frame(VulkanGpu& gpu, const std::function<void(Frame&)>& record = {}) {
  Frame frame = gpu.device().begin_frame(gpu.begin());
  if (record) record(frame);
  gpu.submit(gpu.device().end_frame(std::move(frame)));
}

/// Draws an image that is ready for sampling.
inline PendingPicture draw_image(VulkanGpu& gpu, const Frame& frame, ImageHandle image, const Draw& draw = {},
                                 const SamplerDesc& desc = samplers::nearest_clamp) {
  const vulkan::SamplerHandle sampler = must(gpu.resources().create_sampler(desc));
  const VkDescriptorImageInfo descriptor = must(gpu.resources().descriptor(image, sampler));
  EXPECT_OK(gpu.resources().destroy(sampler));
  return gpu.draw(frame, draw, descriptor);
}

/// The same in a frame of its own, with the transition.
inline Picture picture_of(VulkanGpu& gpu, ImageHandle image, const Draw& draw = {},
                          const SamplerDesc& desc = samplers::nearest_clamp) {
  PendingPicture pending;
  run_frame(gpu, [&](Frame& frame) {
    EXPECT_OK(gpu.resources().transition(frame, image, VK_IMAGE_LAYOUT_SHADER_READ_ONLY_OPTIMAL));
    pending = draw_image(gpu, frame, image, draw, desc);
  });
  return pending();
}

inline ImageHandle loaded(VulkanGpu& gpu, const vulkan::ImageDesc& desc, std::span<const std::byte> texels) {
  const ImageHandle image = must(gpu.resources().create_image(desc));
  vulkan::ImmediateScope scope(gpu.resources());
  EXPECT_OK(scope.upload(image, texels));
  EXPECT_OK(scope.submit());
  return image;
}

/// Expects a scope that writes the last level of `image`, which has 4 bytes, to wait for the held graphics queue.
inline void expect_upload_to_wait(VulkanGpu& gpu, ImageHandle image) {
  const TextureDesc desc = must(gpu.device().describe(image));
  FakeQueues& queues = gpu.hardware().queues();
  const std::uint32_t stalls = queues.stalls();
  queues.hold({0, 0});
  vulkan::ImmediateScope scope(gpu.resources());
  EXPECT_OK(scope.upload(image, level_region(desc, desc.levels - 1), noise(4, 2)));
  EXPECT_OK(scope.submit());
  EXPECT_EQ(queues.stalls(), stalls + 1);
  EXPECT_EQ(gpu.read_level(image, desc.levels - 1), noise(4, 2));
}

/// A VulkanGpu::Adjust that says the device has one extension, whose calls the test then answers with hooks.
class ClaimedExtension {
 public:
  explicit ClaimedExtension(const char* name) : name_(name) {}

  void operator()(vulkan::DeviceOptions& options) {
    info_ = *options.create_info;
    info_.enabledExtensionCount = 1;
    info_.ppEnabledExtensionNames = &name_;
    options.create_info = &info_;
  }

 private:
  const char* name_;
  VkDeviceCreateInfo info_ = {};
};

/// Counts calls of a function and passes them on.
#define TS_COUNT(function, counter)          \
  TS_HOOK(function, [&](auto... arguments) { \
    ++(counter);                             \
    return function(arguments...);           \
  })

}  // namespace texstream::test
