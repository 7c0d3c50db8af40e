// The parts of a host's integration that only Vulkan has.
#include <atomic>
#include <map>
#include <thread>

#include <texstream/render_target.hpp>
#include <texstream/vulkan/managed_images.hpp>

#include "residency/rig.hpp"
#include "vulkan/fixtures.hpp"

namespace texstream::test {
namespace {

using namespace std::chrono_literals;

/// A streamer with one file, whose jobs run between frames.
struct Host {
  explicit Host(std::chrono::nanoseconds submit_timeout = 10s, StreamerOptions options = {},
                Studio& studio = Studio::shared())
      : gpu({}, [=](vulkan::DeviceOptions& device) { device.submit_timeout = submit_timeout; }, studio) {
    options.jobs = jobs;
    streamer = must(Streamer::create(gpu.device(), options));
    const auto source = std::make_shared<TestSource>();
    source->put("wall", tagged(1, 64));
    texture = streamer->acquire(streamer->mount(source).key("wall"), as_data);
  }
  Host(const Host&) = delete;
  Host& operator=(const Host&) = delete;
  ~Host() {
    streamer.reset();
    vkDeviceWaitIdle(gpu.host().device);
    for (VkCommandBuffer each : own_commands) gpu.host().recycle(each);
  }

  void frame(const Rig::During& during = {}) {
    jobs->run_all();
    Frame frame = streamer->begin_frame(gpu.begin());
    if (during) during(frame);
    gpu.submit(streamer->end_frame(std::move(frame)));
  }

  /// The test submits own_commands.back(), or does not.
  Submission record_frame() {
    jobs->run_all();
    own_commands.push_back(gpu.host().begin_commands());
    return streamer->end_frame(streamer->begin_frame(gpu.device().upload_phase(own_commands.back())));
  }

  Rgba texel(ShaderIndex index) {
    PendingPicture picture;
    frame([&](Frame& frame) { picture = gpu.draw(frame, {.index = index}); });
    return picture().at(0, 0);
  }
  Rgba settled_texel() {
    for (int i = 0; i < 12; ++i) frame();
    return texel(streamer->use(texture));
  }

  VulkanGpu gpu;
  std::shared_ptr<ManualJobs> jobs = std::make_shared<ManualJobs>();
  std::optional<Streamer> streamer;
  Texture texture;
  std::vector<VkCommandBuffer> own_commands;
};

// Signals

TEST(Signals, FramesWithoutThemGetOneErrorAndGoOnStreaming) {
  for (const bool takes_signal : {false, true}) {
    Host host(50ms);
    for (int i = 0; i < 12; ++i) {
      const Submission submission = host.record_frame();
      if (takes_signal) (void)host.gpu.device().signal_for(submission);
      host.gpu.host().submit(host.own_commands.back(), nullptr, VK_NULL_HANDLE);
    }
    EXPECT_EQ(host.texel(host.streamer->use(host.texture)), tag(1));
    EXPECT_EQ(host.gpu.log().size(), 2U);
    EXPECT_TRUE(logged(host.gpu, "still waiting for frame 1"));
    EXPECT_TRUE(logged(host.gpu, takes_signal ? "frame 1 or its signal was never" : "frame 1 was never given"));
    EXPECT_OK(host.gpu.device().status());
  }
}

TEST(Signals, OneThatIsLeftOutIsNamedEvenIfLaterOnesCoverForIt) {
  Host host;
  host.frame();
  host.record_frame();
  host.gpu.host().submit(host.own_commands.back(), nullptr, VK_NULL_HANDLE);
  // The validation layer stalls on a wait for a value that the semaphore skips, so there is to be no such wait.
  host.frame();
  host.gpu.finish();
  EXPECT_EQ(host.settled_texel(), tag(1));
  EXPECT_EQ(host.gpu.log().size(), 1U);
  EXPECT_TRUE(logged(host.gpu, "frame 2 was never given its signal"));
}

TEST(Signals, APreloadAfterFramesWithoutThemReturns) {
  Host host(50ms);
  for (int i = 0; i < 2; ++i) {
    host.record_frame();
    host.gpu.host().submit(host.own_commands.back(), nullptr, VK_NULL_HANDLE);
  }
  EXPECT_OK(host.streamer->preload({&host.texture, 1}));
  EXPECT_EQ(host.texel(host.streamer->use(host.texture)), tag(1));
}

TEST(Signals, TheDestructorGivesUpAFrameThatWasNeverSubmitted) {
  Host host(50ms);
  const DynamicTexture dynamic = must(DynamicTexture::create(*host.streamer, {}));
  host.frame();
  const Ticket ticket = must(host.streamer->uploader().enqueue({dynamic.image()}, Texels::copy(noise(4))));
  (void)host.streamer->end_frame(host.streamer->begin_frame(host.gpu.begin()));
  host.streamer.reset();
  EXPECT_TRUE(logged(host.gpu, "frame 2 was never given its signal"));
  EXPECT_EQ(ticket.state(), TicketState::cancelled);

  // The device is still of use.
  EXPECT_EQ(picture_of(host.gpu, loaded(host.gpu, {}, bytes_of({1, 2, 3, 4}))).at(0, 0), (Rgba{1, 2, 3, 4}));
}

TEST(Signals, ASlowGpuIsWaitedForFarBeyondTheTimeout) {
  // The validation layer can lose track of a semaphore that one thread signals while another waits.
  Studio studio({}, /*validates=*/false);
  Host host(20ms, {}, studio);
  VkDevice device = host.gpu.host().device;
  VkQueue queue = VK_NULL_HANDLE;
  vkGetDeviceQueue(device, host.gpu.host().device_options().queue_family, 0, &queue);
  const VkSemaphoreTypeCreateInfo type{VK_STRUCTURE_TYPE_SEMAPHORE_TYPE_CREATE_INFO, nullptr,
                                       VK_SEMAPHORE_TYPE_TIMELINE};
  const VkSemaphoreCreateInfo create{VK_STRUCTURE_TYPE_SEMAPHORE_CREATE_INFO, &type};
  VkSemaphore gate = VK_NULL_HANDLE;
  check_vk(vkCreateSemaphore(device, &create, nullptr, &gate));
  const std::uint64_t open = 1;
  const VkTimelineSemaphoreSubmitInfo values{VK_STRUCTURE_TYPE_TIMELINE_SEMAPHORE_SUBMIT_INFO, nullptr, 1, &open};
  const VkPipelineStageFlags stage = VK_PIPELINE_STAGE_ALL_COMMANDS_BIT;
  const VkSubmitInfo long_work{VK_STRUCTURE_TYPE_SUBMIT_INFO, &values, 1, &gate, &stage};
  check_vk(vkQueueSubmit(queue, 1, &long_work, VK_NULL_HANDLE));

  std::atomic<bool> is_open = false;
  std::thread opener([&] {
    std::this_thread::sleep_for(400ms);
    is_open = true;
    const VkSemaphoreSignalInfo signal{VK_STRUCTURE_TYPE_SEMAPHORE_SIGNAL_INFO, nullptr, gate, open};
    vkSignalSemaphore(device, &signal);
  });
  for (int i = 0; i < 3; ++i) {
    const VkSemaphoreSubmitInfo signal = host.gpu.device().signal_for(host.record_frame());
    host.gpu.host().submit(host.own_commands.back(), &signal, VK_NULL_HANDLE);
  }
  EXPECT_TRUE(is_open);
  opener.join();
  EXPECT_EQ(host.settled_texel(), tag(1));
  EXPECT_FALSE(logged(host.gpu, "never"));
  vkDestroySemaphore(device, gate, nullptr);
}

TEST(Signals, TheDestructorWaitsForALateSubmissionFromAnotherThread) {
  Host host;
  const DynamicTexture dynamic = must(DynamicTexture::create(*host.streamer, {}));
  const Ticket ticket = must(host.streamer->uploader().enqueue({dynamic.image()}, Texels::copy(noise(4))));
  const Submission submission = host.record_frame();
  std::thread submitter([&] {
    std::this_thread::sleep_for(200ms);
    const VkSemaphoreSubmitInfo signal = host.gpu.device().signal_for(submission);
    host.gpu.host().submit(host.own_commands.back(), &signal, VK_NULL_HANDLE);
  });
  host.streamer.reset();
  submitter.join();
  EXPECT_EQ(ticket.state(), TicketState::done);
  EXPECT_FALSE(logged(host.gpu, "never"));
}

TEST(Signals, BeginFrameNeverTouchesAQueueThatAnotherThreadSubmitsTo) {
  int submissions = 0;
  const auto count = TS_COUNT(vkEndCommandBuffer, submissions);
  // The late thread ends command buffers of the pool that this one records from, which validation would report.
  Studio studio({}, /*validates=*/false);
  Host host(20ms, {}, studio);
  const auto submit = [&](Submission submission) {
    const VkSemaphoreSubmitInfo signal = host.gpu.device().signal_for(submission);
    host.gpu.host().submit(host.own_commands[signal.value - 1], &signal, VK_NULL_HANDLE);
  };
  std::thread(submit, host.record_frame()).join();
  submissions = 0;
  const Submission first = host.record_frame();
  const Submission second = host.record_frame();
  host.own_commands.push_back(host.gpu.host().begin_commands());
  std::thread submitter([&] {
    std::this_thread::sleep_for(300ms);
    submit(first);
    submit(second);
  });
  {
    const Frame dropped = host.streamer->begin_frame(host.gpu.device().upload_phase(host.own_commands.back()));
    submitter.join();
  }
  EXPECT_EQ(submissions, 0);
  EXPECT_FALSE(logged(host.gpu, "never"));
  vkEndCommandBuffer(host.own_commands.back());
}

// Shutdown and the log

TEST(VulkanShutdown, DuringAFrameItSaysNotToSubmitThat) {
  Host host;
  Frame frame = host.streamer->begin_frame(host.gpu.begin());
  host.gpu.device().shutdown();
  EXPECT_TRUE(logged(host.gpu, "shutdown() was called during a frame"));
  (void)host.gpu.device().signal_for(host.streamer->end_frame(std::move(frame)));
  EXPECT_TRUE(logged(host.gpu, "signal_for() was called after"));
}

// Validation reports any object that is left when the VkDevice goes.
TEST(VulkanShutdown, TheHostMayThenDestroyItsDeviceBeforeAnythingOfOurs) {
  std::optional<Studio> studio(std::in_place);
  vulkan::Device device = must(vulkan::Device::attach(studio->host.device_options()));
  Streamer streamer = must(Streamer::create(device));
  const RenderTarget target = must(RenderTarget::create(streamer, {}));
  vulkan::Resources resources(device);
  vulkan::ManagedImages managed(resources, {8, 8});
  const ImageHandle image = must(managed.image(must(managed.create({.scale = vulkan::Scale{}}))));
  must(streamer.image_index(image));
  const vulkan::BufferDesc buffer_desc{.size = 4, .usage = vulkan::BufferUsage::transfer_destination, .name = "mesh"};
  const vulkan::BufferHandle buffer = must(resources.create_buffer(buffer_desc));
  vulkan::ImmediateScope scope(resources);
  must(scope.upload(buffer, 0, noise(4)));
  must(streamer.uploader().enqueue({target.image()}, Texels::copy(noise(4))));

  testing::internal::CaptureStderr();
  device.shutdown();
  EXPECT_NE(testing::internal::GetCapturedStderr().find("texstream: warning: mesh: the buffer was leaked"),
            std::string::npos);
  studio.reset();

  const auto is_shut_down = [](const auto& result) { return fails(result, ErrorCode::device_lost, "was shut down"); };
  EXPECT_TRUE(is_shut_down(scope.submit()));
  EXPECT_TRUE(is_shut_down(resources.get(buffer)));
  EXPECT_TRUE(is_shut_down(resources.destroy(buffer)));
  EXPECT_TRUE(is_shut_down(resources.create_buffer(buffer_desc)));
  EXPECT_TRUE(is_shut_down(resources.create_image({})));
  EXPECT_TRUE(is_shut_down(resources.create_sampler({})));
  EXPECT_TRUE(is_shut_down(managed.resize({16, 16})));
  EXPECT_TRUE(fails(resources.get(image), ErrorCode::stale_handle));
  EXPECT_EQ(device.descriptor_set_layout(), VK_NULL_HANDLE);
}

// Descriptors of the host's own

// Validation would report a view that was destroyed while a frame used it.
TEST(VulkanSlotChanges, DescriptorsThatAreKeptFromFrameToFrameStayRight) {
  std::map<ShaderIndex, VkDescriptorImageInfo> kept;
  vulkan::Device* device = nullptr;
  const auto follow = [&](const Frame& frame, ShaderIndex index) { kept[index] = device->descriptor(frame, index); };
  Host host(10s, {.tail_resolution = 4, .on_slot_changed = follow});
  device = &host.gpu.device();
  const ShaderIndex index = host.streamer->index(host.texture);

  std::vector<std::pair<PendingPicture, Rgba>> draws;
  for (const std::uint32_t resolution : {64U, 8U, 32U}) {
    must(host.streamer->set_residency(host.texture, {.max_resolution = resolution}));
    for (int i = 0; i < 8; ++i) {
      host.frame([&](Frame& frame) {
        const auto level = must(host.streamer->status(host.texture)).resident_level;
        draws.emplace_back(host.gpu.draw(frame, {}, kept.at(index)), level ? tag(1, *level) : black);
      });
    }
  }
  for (const auto& [picture, expected] : draws) EXPECT_EQ(picture().at(0, 0), expected);
  EXPECT_EQ(draws.front().second, black);
  EXPECT_EQ(draws.back().second, tag(1, 1));
}

// Images of the host's own

TEST(VulkanImageIndex, AManagedImageKeepsItsIndexThroughAResize) {
  Host host;
  vulkan::Resources& resources = host.gpu.resources();
  vulkan::ManagedImages managed(resources, {2, 2});
  const vulkan::ManagedImage bloom = must(managed.create({.scale = vulkan::Scale{}}));
  const ShaderIndex index = must(host.streamer->image_index(must(managed.image(bloom))));
  for (const std::uint8_t side : std::to_array<std::uint8_t>({2, 4, 8})) {
    must(managed.resize({side, side}));
    const ImageHandle image = must(managed.image(bloom));
    const Offset corner{side - 1U, side - 1U};
    PendingPicture picture;
    host.frame([&](Frame& frame) {
      must(resources.upload(frame, image, {.offset = corner}, bytes_of({side, 2, 3, 4})));
      picture = host.gpu.draw(frame, {.index = index, .origin = corner});
    });
    EXPECT_EQ(picture().at(0, 0), (Rgba{side, 2, 3, 4}));
    EXPECT_EQ(must(host.streamer->image_index(image)), index);
  }
  must(managed.destroy(bloom));
  EXPECT_EQ(host.texel(index), white);
}

TEST(VulkanWrappedTarget, ItTakesTheHostsImageThroughItsLayoutsAndSurvivesIt) {
  Host host;
  vulkan::Resources& resources = host.gpu.resources();
  const ImageHandle plain = host.gpu.create_host_image({});
  EXPECT_TRUE(fails(RenderTarget::wrap(*host.streamer, plain), ErrorCode::invalid_argument, "host image: a render"));
  host.gpu.destroy(plain);

  const vulkan::ImageDesc desc{.extent = {2, 2},
                               .levels = 2,
                               .usage = ImageUsage::sampled | ImageUsage::color_attachment | ImageUsage::transfer};
  const ImageHandle backing = must(resources.create_image(desc));
  const ImageHandle image =
      must(resources.register_image({must(resources.get(backing)).image, desc, VK_IMAGE_LAYOUT_UNDEFINED}));
  const std::uint64_t before = host.streamer->stats().memory_bytes;
  RenderTarget target = must(RenderTarget::wrap(*host.streamer, image));
  EXPECT_EQ(host.streamer->stats().memory_bytes, before);
  PendingPicture picture;
  host.frame([&](Frame& frame) {
    must(target.begin_rendering(frame));
    must(resources.upload(frame, image, {.extent = {2, 2}}, repeated({1, 2, 3, 4}, 4)));
    must(target.generate_mips(frame));
    picture = host.gpu.draw(frame, {.index = target.index(), .level = 1});
  });
  EXPECT_EQ(picture().at(0, 0), (Rgba{1, 2, 3, 4}));

  must(resources.unregister_image(image));
  must(resources.destroy(backing));
  host.frame([&](Frame& frame) { EXPECT_TRUE(fails(target.begin_rendering(frame), ErrorCode::stale_handle)); });
  EXPECT_EQ(host.texel(target.index()), magenta);
  EXPECT_EQ(must(host.streamer->status(target.texture())).state, TextureState::failed);
}

TEST(VulkanFailedUpload, ThePlaceholderStaysAndTheLoadIsRetried) {
  for (const VkResult error : {VK_ERROR_UNKNOWN, VK_ERROR_OUT_OF_DEVICE_MEMORY}) {
    bool failing = false;
    const auto hook = TS_HOOK(vkCreateImageView,
                              [&](auto... arguments) { return failing ? error : vkCreateImageView(arguments...); });
    Host host;
    failing = true;
    EXPECT_EQ(host.settled_texel(), black);
    const TextureStatus status = must(host.streamer->status(host.texture));
    EXPECT_EQ(status.state, TextureState::loading);
    ASSERT_TRUE(status.error);
    EXPECT_NE(status.error->message.find("wall"), std::string::npos);
    failing = false;
    for (int i = 0; i < 140; ++i) host.frame([&](Frame&) { host.streamer->use(host.texture); });
    EXPECT_EQ(host.settled_texel(), tag(1));
  }
}

}  // namespace
}  // namespace texstream::test
