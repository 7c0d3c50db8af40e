// Which calls uploads make to the driver, how many, and that the lock is free meanwhile.
#include "residency/rig.hpp"
#include "upload/lock_probe.hpp"
#include "vulkan/fixtures.hpp"

namespace texstream::test {
namespace {

#define TS_PROBE(function)      \
  const auto probe_##function = \
      TS_HOOK(function, [&](auto... given) { return lock.probe(#function), function(given...); })

TEST(UploadCost, TheLockIsFreeWhileTheDriverMakesRecordsSubmitsAndWaits) {
  LockProbe lock;
  TS_PROBE(vkCreateBuffer);
  TS_PROBE(vkCreateImageView);
  TS_PROBE(vkDestroyImageView);
  TS_PROBE(vkCmdPipelineBarrier2);
  TS_PROBE(vkCmdCopyBufferToImage);
  TS_PROBE(vkCmdCopyImage);
  TS_PROBE(vkUpdateDescriptorSets);
  TS_PROBE(vkCmdFillBuffer);
  TS_PROBE(vkQueueSubmit2);
  TS_PROBE(vkWaitForFences);
  for (const char* hardware : {"integrated", "discrete"}) {
    SCOPED_TRACE(hardware);
    Rig rig({.upload = {.staging_bytes = 1_MiB}, .feedback = true}, Rig::Workers::between_frames,
            {.hardware = hardware});
    lock.watch(rig->uploader());
    const Texture texture = rig.add("wall", tagged(1, 256), {.residency = {.pinned = true}});
    EXPECT_OK(rig->preload({&texture, 1}));
    EXPECT_OK(rig->set_residency(texture, {.pinned = true, .max_resolution = 16}));
    rig.run_until([&] { return rig.level(texture) == 4; });
    const ImageHandle image = rig.gpu->create_image({});
    rig.frames(4, [&](Frame& frame) { EXPECT_OK(rig->uploader().write_now(frame, {image, {}}, noise(4))); });
    EXPECT_EQ(lock.finish().size(), rig.gpu->device().bindless() ? 10U : 9U);
    rig.gpu->destroy(image);
  }
}

#undef TS_PROBE

TEST(UploadCost, EachImageGetsOneCommandAndRowsThatFollowEachOtherOneRegion) {
  std::vector<std::uint32_t> regions;
  const auto watch = TS_HOOK(vkCmdCopyBufferToImage, [&](auto commands, auto buffer, auto image, auto layout,
                                                         std::uint32_t count, const VkBufferImageCopy* copies) {
    regions.push_back(count);
    vkCmdCopyBufferToImage(commands, buffer, image, layout, count, copies);
  });
  VulkanGpu gpu;
  Uploader uploader = must(Uploader::create(gpu.device(), {.settings = {.staging_bytes = 1_MiB}}));
  const TextureDesc desc{.extent = {64, 8}};
  const std::array images{gpu.create_image(desc), gpu.create_image(desc), gpu.create_image(desc)};
  const Bytes texels = noise(chain_bytes(desc));
  const auto write = [&](ImageHandle image, const Region& region) {
    const auto from = std::span(texels).subspan(std::size_t{4} * (region.offset.y * 64 + region.offset.x));
    EXPECT_OK(uploader.enqueue({image, region, {.row_length = 64}}, Texels::copy(from)));
  };
  for (std::uint32_t row = 0; row < 8; ++row) write(images[0], {.offset = {0, row}, .extent = {64, 1}});
  for (std::uint32_t i = 0; i < 16; ++i) write(images[1 + i % 2], {.offset = {i / 2 * 8}, .extent = {8, 8}});
  EXPECT_OK(uploader.finish());
  EXPECT_EQ(regions, (std::vector<std::uint32_t>{1, 8, 8}));
  for (const ImageHandle image : images) {
    EXPECT_TRUE(gpu.read_level(image, 0) == texels);
    gpu.destroy(image);
  }
}

/// Counts the buffers that have the ring's size, and refuses them while told to.
class LazyRing : public testing::Test {
 protected:
  static constexpr UploadSettings settings{.staging_bytes = 3_MiB};

  int rings = 0;
  bool refusing = false;
  Hook<vkCreateBuffer> watch = TS_HOOK(vkCreateBuffer, [this](auto device, auto* info, auto... rest) {
    const bool is_ring = info->size == settings.staging_bytes;
    if (is_ring && refusing) return VK_ERROR_OUT_OF_DEVICE_MEMORY;
    rings += is_ring;
    return vkCreateBuffer(device, info, rest...);
  });
};

TEST_F(LazyRing, TheFirstUploadMakesItOrSaysWhyItCannot) {
  VulkanGpu gpu;
  Uploader uploader = must(Uploader::create(gpu.device(), {.settings = settings}));
  EXPECT_OK(uploader.finish());
  EXPECT_EQ(rings, 0);
  EXPECT_EQ(uploader.stats().free_staging_bytes, settings.staging_bytes);

  const ImageHandle image = gpu.create_image({});
  refusing = true;
  EXPECT_TRUE(fails(uploader.enqueue({image, {}}, Texels::take(noise(4))), ErrorCode::out_of_memory, "staging ring"));
  refusing = false;
  for (int i = 0; i < 2; ++i) EXPECT_OK(uploader.enqueue({image, {}}, Texels::take(noise(4))));
  EXPECT_OK(uploader.finish());
  EXPECT_EQ(rings, 1);
  EXPECT_EQ(gpu.read_level(image, 0), noise(4));
  gpu.destroy(image);
}

TEST_F(LazyRing, SettingsWhoseRingCannotBeHadTakeNoEffectEvenBeforeTheFirstUpload) {
  VulkanGpu gpu;
  Uploader uploader = must(Uploader::create(gpu.device(), {.settings = {.staging_bytes = 1_MiB}}));
  refusing = true;
  EXPECT_OK(uploader.configure(settings));
  EXPECT_OK(uploader.finish());
  EXPECT_TRUE(logged(gpu, "stay as they were"));
  const ImageHandle image = gpu.create_image({});
  EXPECT_OK(uploader.enqueue({image, {}}, Texels::take(noise(4))));
  EXPECT_OK(uploader.finish());
  EXPECT_EQ(gpu.read_level(image, 0), noise(4));
  gpu.destroy(image);
}

TEST_F(LazyRing, TheFirstLoadMakesItAndIsRetriedIfItCannot) {
  Rig rig({.upload = settings, .fade_frames = 0});
  rig.frames(3);
  EXPECT_EQ(rings, 0);

  refusing = true;
  const Texture texture = rig.add("wall", tagged(1, 16));
  rig.run_until([&] { return rig.status(texture).error.has_value(); });
  EXPECT_EQ(rig.status(texture).error->code, ErrorCode::out_of_memory);
  refusing = false;
  rig.run_until([&] { return rig.level(texture) == 0; });
  EXPECT_EQ(rig.texel(texture), tag(1));
  EXPECT_EQ(rings, 1);
}

}  // namespace
}  // namespace texstream::test
