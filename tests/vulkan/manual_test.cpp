// Runs the manual's recipes as they are printed there.
#include <texstream/render_target.hpp>

#include "manual/recipes.hpp"
#include "residency/rig.hpp"
#include "vulkan/fixtures.hpp"

namespace texstream::test {
namespace {

/// Stands in for a swapchain: it signals one binary semaphore before each frame, and waits for another after it.
class Presenter {
 public:
  explicit Presenter(const VulkanHost& host) : device_(host.device) {
    vkGetDeviceQueue(device_, host.device_options().queue_family, 0, &queue);
    const VkSemaphoreCreateInfo info{VK_STRUCTURE_TYPE_SEMAPHORE_CREATE_INFO};
    for (VkSemaphore* each : {&acquired, &finished}) check_vk(vkCreateSemaphore(device_, &info, nullptr, each));
  }
  Presenter(const Presenter&) = delete;
  Presenter& operator=(const Presenter&) = delete;
  ~Presenter() {
    for (VkSemaphore each : {acquired, finished}) vkDestroySemaphore(device_, each, nullptr);
  }

  void acquire() const {
    const VkSubmitInfo info{
        .sType = VK_STRUCTURE_TYPE_SUBMIT_INFO, .signalSemaphoreCount = 1, .pSignalSemaphores = &acquired};
    check_vk(vkQueueSubmit(queue, 1, &info, VK_NULL_HANDLE));
  }

  void present_and_wait() const {
    const VkPipelineStageFlags stage = VK_PIPELINE_STAGE_ALL_COMMANDS_BIT;
    const VkSubmitInfo info{VK_STRUCTURE_TYPE_SUBMIT_INFO, nullptr, 1, &finished, &stage};
    check_vk(vkQueueSubmit(queue, 1, &info, VK_NULL_HANDLE));
    check_vk(vkQueueWaitIdle(queue));
  }

  VkQueue queue = VK_NULL_HANDLE;
  VkSemaphore acquired = VK_NULL_HANDLE;
  VkSemaphore finished = VK_NULL_HANDLE;

 private:
  VkDevice device_;
};

TEST(Manual, FramesCanBeSubmittedWithVkQueueSubmit) {
  const VulkanHost& host = Studio::shared().host;
  const Presenter presenter(host);
  vulkan::Device device = must(vulkan::Device::attach(host.device_options()));
  const auto jobs = std::make_shared<ManualJobs>();
  Streamer streamer = must(Streamer::create(device, {.jobs = jobs}));
  const auto source = std::make_shared<TestSource>();
  source->put("a", tagged(7, 16));
  const Texture texture = streamer.acquire(streamer.mount(source).key("a"), as_data);

  Rgba shown = {};
  for (int count = 0; count < 12; ++count) {
    jobs->run_all();
    presenter.acquire();
    VkCommandBuffer commands = host.begin_commands();
    Frame frame = streamer.begin_frame(device.upload_phase(commands));
    const VkDescriptorImageInfo bound = device.descriptor(frame, streamer.use(texture));
    const TableBinding table{
        device.descriptor_set_layout(), device.descriptor_set(frame), {device.slot_count(), device.bindless()}};
    const auto canvas = Studio::shared().painter.draw(commands, table, {}, {&bound, 1});
    check_vk(vkEndCommandBuffer(commands));
    manual::queue_submit(device, streamer.end_frame(std::move(frame)), presenter.queue, commands, presenter.acquired,
                         presenter.finished, VK_NULL_HANDLE);
    presenter.present_and_wait();
    shown = canvas->read().at(0, 0);
    host.recycle(commands);
  }
  EXPECT_EQ(shown, tag(7));
}

TEST(Manual, SixFilesMakeACube) {
  Rig rig;
  const auto save = [&](const std::string& face, int red) {
    rig.source->put("sky/" + face + ".png", make_png(8, 8, 4, repeated({red, 0, 0, 255}, 64)));
  };
  // Drawn as linear light, these are 10, 20 and so on.
  const std::array reds{56, 79, 96, 110, 122, 133};
  const std::array faces{"+x", "-x", "+y", "-y", "+z", "-z"};
  for (std::size_t face = 0; face < faces.size(); ++face) save(faces[face], reds[face]);
  const Texture sky = manual::cube(rig.streamer(), *rig.mount);
  const auto red_of = [&](std::uint32_t face, std::uint32_t level) {
    return rig.picture({.index = rig->use(sky), .shape = Shape::cube, .level = level, .origin = {.z = face}})
        .at(0, 0)[0];
  };
  rig.settle();
  for (std::uint32_t face = 0; face < faces.size(); ++face) {
    for (const std::uint32_t level : {0U, 3U}) EXPECT_NEAR(red_of(face, level), 10 * (face + 1), 1) << faces[face];
  }

  save("-y", 255);
  rig->reload(rig.key("sky/-y.png"));
  rig.settle();
  EXPECT_EQ(red_of(3, 0), 255);
}

/// A render pass of the host's on a RenderTarget's view. It is compatible with the Painter's.
class TargetPass {
 public:
  TargetPass(VkDevice device, VkImageView view) : device_(device) {
    constexpr VkImageLayout layout = VK_IMAGE_LAYOUT_COLOR_ATTACHMENT_OPTIMAL;
    const VkAttachmentDescription attachment{.format = VK_FORMAT_R8G8B8A8_UNORM,
                                             .samples = VK_SAMPLE_COUNT_1_BIT,
                                             .stencilLoadOp = VK_ATTACHMENT_LOAD_OP_DONT_CARE,
                                             .initialLayout = layout,
                                             .finalLayout = layout};
    const VkAttachmentReference color{0, layout};
    const VkSubpassDescription subpass{.colorAttachmentCount = 1, .pColorAttachments = &color};
    const VkSubpassDependency as_the_painters{.dstSubpass = VK_SUBPASS_EXTERNAL,
                                              .srcStageMask = VK_PIPELINE_STAGE_COLOR_ATTACHMENT_OUTPUT_BIT,
                                              .dstStageMask = VK_PIPELINE_STAGE_TRANSFER_BIT,
                                              .srcAccessMask = VK_ACCESS_COLOR_ATTACHMENT_WRITE_BIT,
                                              .dstAccessMask = VK_ACCESS_TRANSFER_READ_BIT};
    const VkRenderPassCreateInfo pass{
        VK_STRUCTURE_TYPE_RENDER_PASS_CREATE_INFO, nullptr, 0, 1, &attachment, 1, &subpass, 1, &as_the_painters};
    check_vk(vkCreateRenderPass(device, &pass, nullptr, &pass_));
    const VkFramebufferCreateInfo target{
        VK_STRUCTURE_TYPE_FRAMEBUFFER_CREATE_INFO, nullptr, 0, pass_, 1, &view, 1, 1, 1};
    check_vk(vkCreateFramebuffer(device, &target, nullptr, &framebuffer_));
  }
  TargetPass(const TargetPass&) = delete;
  TargetPass& operator=(const TargetPass&) = delete;
  ~TargetPass() {
    vkDestroyFramebuffer(device_, framebuffer_, nullptr);
    vkDestroyRenderPass(device_, pass_, nullptr);
  }

  /// Draws the first pixel twice, with the pipeline, sets and constants that the last Draw left bound.
  void repeat_draw(VkCommandBuffer commands) const {
    const VkRenderPassBeginInfo begin{
        VK_STRUCTURE_TYPE_RENDER_PASS_BEGIN_INFO, nullptr, pass_, framebuffer_, {{}, {1, 1}}};
    vkCmdBeginRenderPass(commands, &begin, VK_SUBPASS_CONTENTS_INLINE);
    for (int i = 0; i < 2; ++i) vkCmdDraw(commands, 3, 1, 0, 0);
    vkCmdEndRenderPass(commands);
  }

 private:
  VkDevice device_;
  VkRenderPass pass_ = VK_NULL_HANDLE;
  VkFramebuffer framebuffer_ = VK_NULL_HANDLE;
};

/// Writes a buffer twice with no barrier between.
void record_a_true_hazard(VulkanGpu& gpu) {
  const vulkan::BufferHandle buffer =
      must(gpu.resources().create_buffer({.size = 4, .usage = vulkan::BufferUsage::transfer_destination}));
  for (int i = 0; i < 2; ++i) vkCmdFillBuffer(gpu.commands(), must(gpu.resources().get(buffer)).buffer, 0, 4, 0);
  EXPECT_OK(gpu.resources().destroy(buffer));
}

TEST(Manual, TheFilterDropsTheMessagesOfDrawingToARenderTargetAndKeepsOthers) {
  std::vector<std::string> kept;
  Studio studio({.on_message = [&](std::string_view message) {
    if (!manual::is_false_hazard(message)) kept.emplace_back(message);
  }});
  VulkanGpu gpu({}, {}, studio);
  Streamer streamer = must(Streamer::create(gpu.device()));
  RenderTarget target = must(RenderTarget::create(streamer, {.extent = {2, 2}, .mips = true, .name = "probe"}));
  const TargetPass pass(gpu.host().device, must(gpu.resources().view(target.image(), {})));
  std::vector<PendingPicture> pictures;
  for (const ShaderIndex color : {ShaderIndex::white, ShaderIndex::flat_normal, ShaderIndex::black}) {
    Frame frame = streamer.begin_frame(gpu.begin());
    gpu.draw(frame, {.index = color, .read = Draw::Read::sample});
    EXPECT_OK(target.begin_rendering(frame));
    pass.repeat_draw(gpu.commands());
    EXPECT_OK(color == ShaderIndex::white ? target.generate_mips(frame) : target.end_rendering(frame));
    pictures.push_back(gpu.draw(frame, {.index = target.index()}));
    gpu.submit(streamer.end_frame(std::move(frame)));
  }
  EXPECT_EQ(pictures[0]().at(0, 0), white);
  EXPECT_EQ(pictures[1]().at(0, 0), (Rgba{128, 128, 255, 255}));
  EXPECT_EQ(pictures[2]().at(0, 0), black);
  EXPECT_EQ(kept, std::vector<std::string>{});

  Frame frame = streamer.begin_frame(gpu.begin());
  record_a_true_hazard(gpu);
  gpu.submit(streamer.end_frame(std::move(frame)));
  ASSERT_FALSE(kept.empty());
  EXPECT_NE(kept.back().find("WRITE_AFTER_WRITE"), std::string::npos) << kept.back();
}

}  // namespace
}  // namespace texstream::test
