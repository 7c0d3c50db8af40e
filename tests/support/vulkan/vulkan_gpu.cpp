#include "support/vulkan/vulkan_gpu.hpp"

#include <cstdlib>
#include <stdexcept>

#include <texstream/vulkan/immediate_scope.hpp>

#include "support/expect.hpp"

namespace texstream::test {
namespace {

HostOptions for_tests(HostOptions options, bool validates) {
  const char* driver = std::getenv("TEXSTREAM_TEST_DRIVER");
  choose_vulkan_driver(driver ? driver : "");
  if (validates && !options.on_message) options.on_message = [](std::string_view message) { ADD_FAILURE() << message; };
  return options;
}

std::shared_ptr<FakeHardware> chosen_hardware(const GpuOptions& options) {
  const char* variable = std::getenv("TEXSTREAM_TEST_HARDWARE");
  const std::string name = options.hardware.empty() && variable ? variable : options.hardware;
  return name.empty() ? nullptr : FakeHardware::get(hardware_profile(name));
}

vulkan::ImageDesc image_desc(const TextureDesc& desc, std::string name) {
  return {.format = desc.format,
          .extent = desc.extent,
          .levels = desc.levels,
          .layers = layer_count(desc),
          .usage = ImageUsage::sampled | ImageUsage::transfer,
          .shape = desc.shape,
          .swizzle = desc.swizzle,
          .name = std::move(name)};
}

VkImageType image_type(Shape shape) {
  if (shape == Shape::d1 || shape == Shape::d1_array) return VK_IMAGE_TYPE_1D;
  return shape == Shape::d3 ? VK_IMAGE_TYPE_3D : VK_IMAGE_TYPE_2D;
}

}  // namespace

Studio::Studio(HostOptions options, bool validates) : host(for_tests(std::move(options), validates)) {}

Studio& Studio::shared() {
  // Never destroyed, since the layer's own statics may go first. Tests that look for leaks make their own.
  static auto* const studio = new Studio;
  return *studio;
}

/// The commands of one frame, and what they draw into.
class VulkanGpu::Work {
 public:
  Work(const VulkanHost& host, std::shared_ptr<FakeHardware> hardware)
      : host_(host), hardware_(std::move(hardware)), commands_{host.begin_commands()} {
    const VkFenceCreateInfo info{VK_STRUCTURE_TYPE_FENCE_CREATE_INFO};
    check_vk(vkCreateFence(host.device, &info, nullptr, &fence_));
  }
  Work(const Work&) = delete;
  Work& operator=(const Work&) = delete;
  ~Work() {
    if (submitted_) vkWaitForFences(host_.device, 1, &fence_, VK_TRUE, UINT64_MAX);
    for (VkCommandBuffer commands : commands_) {
      if (hardware_) hardware_->rules().forget(commands);
      host_.recycle(commands);
    }
    vkDestroyFence(host_.device, fence_, nullptr);
  }

  [[nodiscard]] VkCommandBuffer commands() const { return commands_.back(); }
  void keep(std::shared_ptr<const Canvas> canvas) { canvases_.push_back(std::move(canvas)); }

  void split() { commands_.push_back(host_.begin_commands()); }

  void submit(const VkSemaphoreSubmitInfo* signal) {
    const VulkanHost::Submit through =
        hardware_ ? std::bind_front(&FakeQueues::submit, &hardware_->queues()) : VulkanHost::Submit();
    for (std::size_t i = 0; i + 1 < commands_.size(); ++i) host_.submit(commands_[i], nullptr, VK_NULL_HANDLE, through);
    host_.submit(commands(), signal, fence_, through);
    submitted_ = true;
  }

  void wait() const {
    if (!submitted_) throw std::logic_error("the draw's frame was not submitted");
    check_vk(vkWaitForFences(host_.device, 1, &fence_, VK_TRUE, UINT64_MAX));
  }

 private:
  const VulkanHost& host_;
  std::shared_ptr<FakeHardware> hardware_;
  std::vector<VkCommandBuffer> commands_;
  VkFence fence_ = VK_NULL_HANDLE;
  bool submitted_ = false;
  std::vector<std::shared_ptr<const Canvas>> canvases_;
};

VulkanGpu::VulkanGpu(const GpuOptions& options, const Adjust& adjust, Studio& studio)
    : studio_(studio), hardware_(chosen_hardware(options)), options_(options) {
  vulkan::DeviceOptions attach = host().device_options();
  attach.frames_in_flight = options.frames_in_flight;
  attach.slot_count = options.slots;
  attach.separate_samplers = options.separate_samplers;
  attach.loader = hooking_loader();
  attach.log = [this](LogLevel /*level*/, std::string_view message) {
    const std::scoped_lock lock(log_mutex_);
    log_.emplace_back(message);
  };
  if (hardware_) hardware_->adjust(attach);
  if (adjust) adjust(attach);
  device_.emplace(must(vulkan::Device::attach(attach)));
  resources_.emplace(*device_);
}

VulkanGpu::~VulkanGpu() {
  detach();
  in_flight_.clear();
  for (const HostImage& own : host_images_) vmaDestroyImage(host().vma, own.image, own.memory);
}

void VulkanGpu::detach() {
  recording_.reset();
  resources_.reset();
  device_.reset();
}

FakeHardware& VulkanGpu::hardware() const {
  if (!hardware_) throw std::logic_error("this Gpu has no hardware profile");
  return *hardware_;
}

std::vector<std::string> VulkanGpu::log() const {
  const std::scoped_lock lock(log_mutex_);
  return log_;
}

UploadPhase VulkanGpu::begin() {
  for (; in_flight_.size() >= options_.frames_in_flight; in_flight_.pop_front()) in_flight_.front()->wait();
  recording_ = std::make_shared<Work>(host(), hardware_);
  return device_->upload_phase(commands());
}

VkCommandBuffer VulkanGpu::commands() const { return recording_->commands(); }

PendingPicture VulkanGpu::draw(const Frame& frame, const Draw& draw) {
  std::vector<VkDescriptorImageInfo> textures;
  for (const ShaderIndex index : draw.bound.empty() ? std::vector{draw.index} : draw.bound) {
    if (!device_->bindless()) textures.push_back(device_->descriptor(frame, index));
  }
  return paint(frame, draw, textures);
}

PendingPicture VulkanGpu::draw(const Frame& frame, const Draw& draw,
                               const std::optional<VkDescriptorImageInfo>& texture) {
  return paint(frame, draw, texture ? std::span(&*texture, 1) : std::span<const VkDescriptorImageInfo>());
}

PendingPicture VulkanGpu::paint(const Frame& frame, const Draw& draw, std::span<const VkDescriptorImageInfo> textures) {
  const TableBinding table{device_->descriptor_set_layout(),
                           device_->descriptor_set(frame),
                           {device_->slot_count(), device_->bindless(), options_.separate_samplers}};
  const std::shared_ptr<const Canvas> canvas = studio_.painter.draw(commands(), table, draw, textures);
  recording_->keep(canvas);
  return [work = recording_, canvas] {
    work->wait();
    return canvas->read();
  };
}

void VulkanGpu::split(Frame& frame) {
  recording_->split();
  device_->continue_in(frame, commands());
}

void VulkanGpu::submit(Submission submission) {
  const VkSemaphoreSubmitInfo signal = device_->signal_for(submission);
  recording_->submit(&signal);
  in_flight_.push_back(std::move(recording_));
}

void VulkanGpu::drop(Submission submission) {
  recording_.reset();
  device_->submission_failed(submission);
}

void VulkanGpu::finish() {
  for (; !in_flight_.empty(); in_flight_.pop_front()) in_flight_.front()->wait();
}

ImageHandle VulkanGpu::create_image(const TextureDesc& desc) {
  return must(resources_->create_image(image_desc(desc, "test image")));
}

ImageHandle VulkanGpu::create_host_image(const TextureDesc& desc) {
  const VkImageCreateInfo info{
      .sType = VK_STRUCTURE_TYPE_IMAGE_CREATE_INFO,
      .flags = is_cube(desc.shape) ? VkImageCreateFlags{VK_IMAGE_CREATE_CUBE_COMPATIBLE_BIT} : 0,
      .imageType = image_type(desc.shape),
      .format = vulkan::to_vk(desc.format),
      .extent = {desc.extent.width, desc.extent.height, desc.extent.depth},
      .mipLevels = desc.levels,
      .arrayLayers = layer_count(desc),
      .samples = VK_SAMPLE_COUNT_1_BIT,
      .usage = VK_IMAGE_USAGE_SAMPLED_BIT | VK_IMAGE_USAGE_TRANSFER_SRC_BIT | VK_IMAGE_USAGE_TRANSFER_DST_BIT};
  const VmaAllocationCreateInfo anywhere{.usage = VMA_MEMORY_USAGE_AUTO};
  HostImage& own = host_images_.emplace_back();
  check_vk(vmaCreateImage(host().vma, &info, &anywhere, &own.image, &own.memory, nullptr));

  // Not the layout that the library's own images rest in.
  Work work(host(), hardware_);
  const VkImageMemoryBarrier barrier{
      .sType = VK_STRUCTURE_TYPE_IMAGE_MEMORY_BARRIER,
      .newLayout = VK_IMAGE_LAYOUT_GENERAL,
      .image = own.image,
      .subresourceRange = {vulkan::aspects_of(desc.format), 0, desc.levels, 0, info.arrayLayers}};
  vkCmdPipelineBarrier(work.commands(), VK_PIPELINE_STAGE_TOP_OF_PIPE_BIT, VK_PIPELINE_STAGE_ALL_COMMANDS_BIT, 0, 0,
                       nullptr, 0, nullptr, 1, &barrier);
  work.submit(nullptr);
  return must(resources_->register_image({own.image, image_desc(desc, "host image"), barrier.newLayout}));
}

void VulkanGpu::destroy(ImageHandle image) {
  if (!resources_->unregister_image(image)) {
    EXPECT_TRUE(succeeds(resources_->destroy(image)));
  }
}

std::vector<std::byte> VulkanGpu::read_level(ImageHandle image, std::uint32_t level) {
  const TextureDesc desc = must(device_->describe(image));
  std::vector<std::byte> bytes(level_bytes(desc, level));
  vulkan::ImmediateScope scope(*resources_);
  EXPECT_TRUE(succeeds(scope.read(image, level_region(desc, level), bytes)));
  EXPECT_TRUE(succeeds(scope.submit()));
  return bytes;
}

std::unique_ptr<Gpu> make_vulkan_gpu(const std::string& /*driver*/, const GpuOptions& options) {
  return std::make_unique<VulkanGpu>(options);
}

}  // namespace texstream::test
