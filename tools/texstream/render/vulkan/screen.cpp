#include "render/vulkan/screen.hpp"

#include <algorithm>
#include <array>

#include <GLFW/glfw3.h>
#include <backends/imgui_impl_vulkan.h>

#include "render/vulkan/swapchain.hpp"
#include "support/failure.hpp"

namespace texstream::tool::vk {
namespace {

class GlfwScreen final : public Screen {
 public:
  GlfwScreen(const Context& context, GLFWwindow* window) : window_(window), swapchain_(context) {
    for (Owned<VkSemaphore>& semaphore : acquired_) semaphore = make_semaphore(context);
    const VkDescriptorPoolSize font{VK_DESCRIPTOR_TYPE_COMBINED_IMAGE_SAMPLER, 1};
    pool_ = context.make(vkCreateDescriptorPool, vkDestroyDescriptorPool,
                         {VK_STRUCTURE_TYPE_DESCRIPTOR_POOL_CREATE_INFO, nullptr,
                          VK_DESCRIPTOR_POOL_CREATE_FREE_DESCRIPTOR_SET_BIT, 1, 1, &font},
                         "making the overlay's descriptor pool");
    ImGui_ImplVulkan_InitInfo info = {};
    info.Instance = context.instance();
    info.PhysicalDevice = context.gpu();
    info.Device = context.device();
    info.QueueFamily = context.queue_family();
    info.Queue = context.queue();
    info.DescriptorPool = pool_.get();
    info.MinImageCount = info.ImageCount = frames_in_flight;
    info.MSAASamples = VK_SAMPLE_COUNT_1_BIT;
    info.CheckVkResultFn = [](VkResult result) { check(result, "drawing the overlay"); };
#if IMGUI_VERSION_NUM >= 19030
    info.RenderPass = swapchain_.render_pass();
    ImGui_ImplVulkan_Init(&info);
#else
    ImGui_ImplVulkan_Init(&info, swapchain_.render_pass());
#endif
  }
  GlfwScreen(const GlfwScreen&) = delete;
  GlfwScreen& operator=(const GlfwScreen&) = delete;
  ~GlfwScreen() override { ImGui_ImplVulkan_Shutdown(); }

  [[nodiscard]] VkFormat picture_format() const override {
    return swapchain_.format() == VK_FORMAT_B8G8R8A8_UNORM ? VK_FORMAT_B8G8R8A8_SRGB : VK_FORMAT_R8G8B8A8_SRGB;
  }

  Extent fit() override {
    ImGui_ImplVulkan_NewFrame();
    int width = 0;
    int height = 0;
    glfwGetFramebufferSize(window_, &width, &height);
    swapchain_.fit({static_cast<std::uint32_t>(width), static_cast<std::uint32_t>(height)});
    return {std::max(swapchain_.extent().width, 1U), std::max(swapchain_.extent().height, 1U)};
  }

  std::optional<Presentation> compose(VkCommandBuffer commands, std::size_t slot, const Target& target) override {
    const Swapchain::Image* image = swapchain_.acquire(acquired_[slot].get());
    if (!image) return std::nullopt;
#if IMGUI_VERSION_NUM < 19000
    if (!std::exchange(has_font_, true)) ImGui_ImplVulkan_CreateFontsTexture(commands);
#endif
    copy_picture(commands, target, image->image);
    const VkRenderPassBeginInfo info{VK_STRUCTURE_TYPE_RENDER_PASS_BEGIN_INFO,
                                     nullptr,
                                     swapchain_.render_pass(),
                                     image->framebuffer.get(),
                                     {{}, swapchain_.extent()}};
    vkCmdBeginRenderPass(commands, &info, VK_SUBPASS_CONTENTS_INLINE);
    ImGui_ImplVulkan_RenderDrawData(ImGui::GetDrawData(), commands);
    vkCmdEndRenderPass(commands);
    return Presentation{acquired_[slot].get(), image->drawn.get()};
  }

  void present() override { swapchain_.present(); }

 private:
  static void copy_picture(VkCommandBuffer commands, const Target& target, VkImage window) {
    const auto [picture, layout] = target.resolve(commands);
    const VkImageMemoryBarrier discard{.sType = VK_STRUCTURE_TYPE_IMAGE_MEMORY_BARRIER,
                                       .dstAccessMask = VK_ACCESS_TRANSFER_WRITE_BIT,
                                       .newLayout = VK_IMAGE_LAYOUT_TRANSFER_DST_OPTIMAL,
                                       .image = window,
                                       .subresourceRange = {VK_IMAGE_ASPECT_COLOR_BIT, 0, 1, 0, 1}};
    vkCmdPipelineBarrier(commands, VK_PIPELINE_STAGE_TRANSFER_BIT, VK_PIPELINE_STAGE_TRANSFER_BIT, 0, 0, nullptr, 0,
                         nullptr, 1, &discard);
    const VkImageCopy whole{.srcSubresource = color_level,
                            .dstSubresource = color_level,
                            .extent = {target.size().width, target.size().height, 1}};
    vkCmdCopyImage(commands, picture, layout, window, discard.newLayout, 1, &whole);
  }

  GLFWwindow* window_;
  Swapchain swapchain_;
  std::array<Owned<VkSemaphore>, frames_in_flight> acquired_;
  Owned<VkDescriptorPool> pool_;
  [[maybe_unused]] bool has_font_ = false;
};

}  // namespace

WindowSystem window_system(GLFWwindow* window) {
  std::uint32_t count = 0;
  const char** extensions = glfwGetRequiredInstanceExtensions(&count);
  if (!extensions) throw Failure("no Vulkan driver was found that draws to a window. Try --headless or --backend gl");
  return {{extensions, extensions + count}, [window](VkInstance instance) {
            VkSurfaceKHR surface = VK_NULL_HANDLE;
            check(glfwCreateWindowSurface(instance, window, nullptr, &surface), "making the window's surface");
            return surface;
          }};
}

std::unique_ptr<Screen> make_screen(const Context& context, GLFWwindow* window) {
  return std::make_unique<GlfwScreen>(context, window);
}

}  // namespace texstream::tool::vk
