#include "render/renderer.hpp"

#include <algorithm>
#include <array>
#include <bit>
#include <cstring>
#include <optional>

#include "render/vulkan/pipelines.hpp"
#include "render/vulkan/screen.hpp"
#include "support/console.hpp"
#include "support/failure.hpp"

namespace texstream::tool {
namespace vk {
namespace {

/// What one frame in flight owns.
struct FrameSlot {
  Owned<VkCommandPool> pool;
  VkCommandBuffer commands = VK_NULL_HANDLE;
  Owned<VkFence> fence;
  bool pending = false;
  /// From draw() to submit(), if the window is to show the frame.
  std::optional<Presentation> presentation;
  Buffer instances;
  Owned<VkDescriptorPool> draw_sets;
  std::uint32_t draw_set_capacity = 0;
};

WindowSystem window_system_of([[maybe_unused]] GLFWwindow* window) {
  if constexpr (TEXSTREAM_TOOL_VIEWER) {
    if (window) return window_system(window);
  }
  return {};
}

std::unique_ptr<Screen> screen_of([[maybe_unused]] const Context& context, [[maybe_unused]] GLFWwindow* window) {
  if constexpr (TEXSTREAM_TOOL_VIEWER) {
    if (window) return make_screen(context, window);
  }
  return nullptr;
}

vulkan::Device attach(const Context& context, std::uint32_t slots) {
  vulkan::DeviceOptions options = context.device_options();
  options.frames_in_flight = frames_in_flight;
  options.slot_count = slots;
  options.log = log_warnings;
  return must(vulkan::Device::attach(options));
}

class VulkanRenderer final : public Renderer {
 public:
  explicit VulkanRenderer(const RendererOptions& options)
      : context_({.window = window_system_of(options.window),
                  .no_driver_message = "no Vulkan driver was found. Install one, or try --backend gl",
                  .no_display_message = "no GPU can draw to this display. Try --headless or --backend gl"}),
        screen_(screen_of(context_, options.window)),
        device_(attach(context_, options.slots)),
        abilities_{.bindless = device_.bindless(),
                   .feedback = options.feedback && device_.supports_feedback(),
                   .software = context_.properties().deviceType == VK_PHYSICAL_DEVICE_TYPE_CPU},
        target_(context_, options.size,
                screen_         ? screen_->picture_format()
                : options.exact ? VK_FORMAT_R8G8B8A8_UNORM
                                : VK_FORMAT_R8G8B8A8_SRGB,
                is_multisampled(options, abilities_.software) ? VK_SAMPLE_COUNT_4_BIT : VK_SAMPLE_COUNT_1_BIT),
        pipelines_(context_, target_, device_.descriptor_set_layout(), abilities_) {
    for (FrameSlot& slot : slots_) create(slot);
  }

  ~VulkanRenderer() override { vkQueueWaitIdle(context_.queue()); }

  Device& device() override { return device_; }
  [[nodiscard]] Abilities abilities() const override { return abilities_; }

  void set_geometry(const Geometry& geometry) override {
    finish();
    store(vertices_, std::as_bytes(std::span(geometry.vertices)), VK_BUFFER_USAGE_VERTEX_BUFFER_BIT);
    store(indices_, std::as_bytes(std::span(geometry.indices)), VK_BUFFER_USAGE_INDEX_BUFFER_BIT);
  }

  Extent fit_window() override {
    const Extent size = screen_->fit();
    if (size != target_.size()) {
      finish();
      target_.resize(size);
    }
    return size;
  }

  UploadPhase begin() override { return device_.upload_phase(begin_commands()); }

  void draw(const Frame& frame, const Pass& pass) override {
    FrameSlot& slot = slots_[current_];
    VkCommandBuffer commands = slot.commands;
    store(slot.instances, std::as_bytes(std::span(pass.instances)), VK_BUFFER_USAGE_VERTEX_BUFFER_BIT);
    if (!abilities_.bindless) reset_draw_sets(slot, static_cast<std::uint32_t>(pass.draws.size()));

    target_.begin(commands, pass.background);
    const std::array buffers = {vertices_.buffer.get(), slot.instances.buffer.get()};
    const std::array<VkDeviceSize, 2> offsets = {};
    vkCmdBindVertexBuffers(commands, 0, buffers.size(), buffers.data(), offsets.data());
    vkCmdBindIndexBuffer(commands, indices_.buffer.get(), 0, VK_INDEX_TYPE_UINT32);
    vkCmdPushConstants(commands, pipelines_.layout(), constant_stages, 0, sizeof pass.constants, &pass.constants);
    bind_set(0, device_.descriptor_set(frame));
    std::optional<Pipeline> pipeline;
    for (const Draw& draw : pass.draws) {
      if (std::exchange(pipeline, draw.pipeline) != draw.pipeline) {
        vkCmdBindPipeline(commands, VK_PIPELINE_BIND_POINT_GRAPHICS, pipelines_.get(draw.pipeline));
      }
      if (!abilities_.bindless) bind_set(1, make_draw_set(frame, draw));
      vkCmdDrawIndexed(commands, draw.indices.count, draw.instances.count, draw.indices.first, 0, draw.instances.first);
    }
    vkCmdEndRenderPass(commands);
    if (screen_) slot.presentation = screen_->compose(commands, current_, target_);
  }

  void submit(Submission submission) override {
    try {
      submit_commands(device_.signal_for(submission));
    } catch (...) {
      device_.submission_failed(submission);
      throw;
    }
    if (std::exchange(slots_[current_].presentation, std::nullopt)) screen_->present();
  }

  void finish() override {
    for (FrameSlot& slot : slots_) wait_for(slot);
  }

  Picture read() override {
    Picture picture(target_.size());
    const std::span<std::byte> bytes = std::as_writable_bytes(std::span(picture.pixels));
    const Buffer buffer = context_.make_buffer(bytes.size(), VK_BUFFER_USAGE_TRANSFER_DST_BIT);
    target_.copy_to(begin_commands(), buffer);
    submit_commands(std::nullopt);
    finish();
    std::ranges::copy(buffer.bytes, bytes.begin());
    if (target_.format() == VK_FORMAT_B8G8R8A8_SRGB) {
      for (Picture::Pixel& pixel : picture.pixels) std::swap(pixel[0], pixel[2]);
    }
    return picture;
  }

 private:
  void create(FrameSlot& slot) const {
    slot.pool = context_.make(vkCreateCommandPool, vkDestroyCommandPool,
                              {VK_STRUCTURE_TYPE_COMMAND_POOL_CREATE_INFO, nullptr, 0, context_.queue_family()},
                              "making a command pool");
    const VkCommandBufferAllocateInfo info{VK_STRUCTURE_TYPE_COMMAND_BUFFER_ALLOCATE_INFO, nullptr, slot.pool.get(),
                                           VK_COMMAND_BUFFER_LEVEL_PRIMARY, 1};
    check(vkAllocateCommandBuffers(context_.device(), &info, &slot.commands), "making a command buffer");
    slot.fence = context_.make(vkCreateFence, vkDestroyFence, {VK_STRUCTURE_TYPE_FENCE_CREATE_INFO}, "making a fence");
  }

  void wait_for(FrameSlot& slot) const {
    if (!std::exchange(slot.pending, false)) return;
    VkFence fence = slot.fence.get();
    check(vkWaitForFences(context_.device(), 1, &fence, VK_TRUE, UINT64_MAX), "waiting for a frame");
    check(vkResetFences(context_.device(), 1, &fence), "resetting a fence");
  }

  VkCommandBuffer begin_commands() {
    current_ = (current_ + 1) % slots_.size();
    FrameSlot& slot = slots_[current_];
    wait_for(slot);
    check(vkResetCommandPool(context_.device(), slot.pool.get(), 0), "resetting a command pool");
    const VkCommandBufferBeginInfo info{VK_STRUCTURE_TYPE_COMMAND_BUFFER_BEGIN_INFO, nullptr,
                                        VK_COMMAND_BUFFER_USAGE_ONE_TIME_SUBMIT_BIT};
    check(vkBeginCommandBuffer(slot.commands, &info), "beginning a frame");
    return slot.commands;
  }

  // vkQueueSubmit2 could take `signal` as it is, but a 1.2 device has that under another name.
  void submit_commands(const std::optional<VkSemaphoreSubmitInfo>& signal) {
    FrameSlot& slot = slots_[current_];
    check(vkEndCommandBuffer(slot.commands), "recording a frame");
    const Presentation shown = slot.presentation.value_or(Presentation{});
    const std::uint32_t waits = slot.presentation ? 1 : 0;
    const std::uint32_t signals = signal ? 1 + waits : 0;
    const VkSemaphoreSubmitInfo timeline = signal.value_or(VkSemaphoreSubmitInfo{});
    const std::array semaphores = {timeline.semaphore, shown.drawn};
    const std::array<std::uint64_t, 2> signalled = {timeline.value, 0};
    const VkPipelineStageFlags first_use = VK_PIPELINE_STAGE_TRANSFER_BIT;
    const VkTimelineSemaphoreSubmitInfo values{.sType = VK_STRUCTURE_TYPE_TIMELINE_SEMAPHORE_SUBMIT_INFO,
                                               .signalSemaphoreValueCount = signals,
                                               .pSignalSemaphoreValues = signalled.data()};
    const VkSubmitInfo info{.sType = VK_STRUCTURE_TYPE_SUBMIT_INFO,
                            .pNext = &values,
                            .waitSemaphoreCount = waits,
                            .pWaitSemaphores = &shown.acquired,
                            .pWaitDstStageMask = &first_use,
                            .commandBufferCount = 1,
                            .pCommandBuffers = &slot.commands,
                            .signalSemaphoreCount = signals,
                            .pSignalSemaphores = semaphores.data()};
    check(vkQueueSubmit(context_.queue(), 1, &info, slot.fence.get()), "submitting a frame");
    slot.pending = true;
  }

  /// No pending frame may use `buffer`.
  void store(Buffer& buffer, std::span<const std::byte> bytes, VkBufferUsageFlags usage) const {
    if (!buffer.buffer || buffer.bytes.size() < bytes.size()) {
      buffer = context_.make_buffer(std::max(bytes.size(), 2 * buffer.bytes.size()), usage);
    }
    std::ranges::copy(bytes, buffer.bytes.begin());
  }

  void reset_draw_sets(FrameSlot& slot, std::uint32_t count) const {
    if (slot.draw_sets && count <= slot.draw_set_capacity) {
      check(vkResetDescriptorPool(context_.device(), slot.draw_sets.get(), 0), "resetting a descriptor pool");
      return;
    }
    slot.draw_set_capacity = std::bit_ceil(count);
    const VkDescriptorPoolSize size{VK_DESCRIPTOR_TYPE_COMBINED_IMAGE_SAMPLER,
                                    slot.draw_set_capacity * max_draw_textures};
    slot.draw_sets =
        context_.make(vkCreateDescriptorPool, vkDestroyDescriptorPool,
                      {VK_STRUCTURE_TYPE_DESCRIPTOR_POOL_CREATE_INFO, nullptr, 0, slot.draw_set_capacity, 1, &size},
                      "making a descriptor pool");
  }

  [[nodiscard]] VkDescriptorSet make_draw_set(const Frame& frame, const Draw& draw) const {
    VkDescriptorSetLayout layout = pipelines_.draw_layout();
    const VkDescriptorSetAllocateInfo info{VK_STRUCTURE_TYPE_DESCRIPTOR_SET_ALLOCATE_INFO, nullptr,
                                           slots_[current_].draw_sets.get(), 1, &layout};
    VkDescriptorSet set = VK_NULL_HANDLE;
    check(vkAllocateDescriptorSets(context_.device(), &info, &set), "making a descriptor set");
    // All of them: lavapipe 22 crashes on an unwritten sampler, even one that the shader does not use.
    for (std::uint32_t binding = 0; binding < max_draw_textures; ++binding) {
      const VkDescriptorImageInfo image = device_.descriptor(frame, draw.textures[binding]);
      const VkWriteDescriptorSet write{VK_STRUCTURE_TYPE_WRITE_DESCRIPTOR_SET,    nullptr, set, binding, 0, 1,
                                       VK_DESCRIPTOR_TYPE_COMBINED_IMAGE_SAMPLER, &image};
      vkUpdateDescriptorSets(context_.device(), 1, &write, 0, nullptr);
    }
    return set;
  }

  void bind_set(std::uint32_t number, VkDescriptorSet set) const {
    vkCmdBindDescriptorSets(slots_[current_].commands, VK_PIPELINE_BIND_POINT_GRAPHICS, pipelines_.layout(), number, 1,
                            &set, 0, nullptr);
  }

  Context context_;
  std::unique_ptr<Screen> screen_;
  vulkan::Device device_;
  Abilities abilities_;
  Target target_;
  Pipelines pipelines_;
  Buffer vertices_;
  Buffer indices_;
  std::array<FrameSlot, frames_in_flight> slots_;
  std::size_t current_ = 0;
};

}  // namespace
}  // namespace vk

std::unique_ptr<Renderer> make_vulkan_renderer(const RendererOptions& options) {
  return std::make_unique<vk::VulkanRenderer>(options);
}

}  // namespace texstream::tool
