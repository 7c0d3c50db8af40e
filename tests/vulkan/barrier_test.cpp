// A software driver runs one command after another anyway. On a GPU, each barrier drains the stages that it names.
#include <texstream/streamer.hpp>

#include "vulkan/fixtures.hpp"

namespace texstream::test {
namespace {

class Barriers : public testing::Test {
 protected:
  static constexpr std::uint32_t count = 64;

  vulkan::BufferHandle make_buffer(std::uint64_t size) {
    using enum vulkan::BufferUsage;
    return must(gpu.resources().create_buffer({size, transfer_source | transfer_destination}));
  }

  Bytes contents(vulkan::BufferHandle buffer) {
    Bytes bytes(must(gpu.resources().get(buffer)).size);
    vulkan::ImmediateScope scope(gpu.resources());
    EXPECT_OK(scope.read(buffer, 0, bytes));
    EXPECT_OK(scope.submit());
    return bytes;
  }

  int calls = 0;
  /// Both sides of every barrier that is not for an image.
  VkPipelineStageFlags2 stages = 0;
  Hook<vkCmdPipelineBarrier2> watch =
      TS_HOOK(vkCmdPipelineBarrier2, [this](VkCommandBuffer commands, const VkDependencyInfo* info) {
        ++calls;
        for (const VkMemoryBarrier2& barrier : std::span(info->pMemoryBarriers, info->memoryBarrierCount)) {
          stages |= barrier.srcStageMask | barrier.dstStageMask;
        }
        vkCmdPipelineBarrier2(commands, info);
      });
  VulkanGpu gpu;
};

TEST_F(Barriers, FeedbackNamesOnlyTheStagesThatUseIt) {
  Streamer streamer = must(Streamer::create(gpu.device(), {.upload = {.staging_bytes = 1_MiB}, .feedback = true}));
  for (int i = 0; i < 4; ++i) gpu.submit(streamer.end_frame(streamer.begin_frame(gpu.begin())));
  EXPECT_EQ(stages, VK_PIPELINE_STAGE_2_FRAGMENT_SHADER_BIT | VK_PIPELINE_STAGE_2_COMPUTE_SHADER_BIT |
                        VK_PIPELINE_STAGE_2_ALL_TRANSFER_BIT | VK_PIPELINE_STAGE_2_HOST_BIT);
}

TEST_F(Barriers, AScopesUploadsShareOnePairForBuffersAndOneForImages) {
  std::vector<vulkan::BufferHandle> buffers;
  std::vector<ImageHandle> images;
  vulkan::ImmediateScope scope(gpu.resources());
  for (std::uint32_t i = 0; i < count; ++i) {
    EXPECT_OK(scope.upload(buffers.emplace_back(make_buffer(16)), 0, noise(16, i)));
    EXPECT_OK(scope.upload(images.emplace_back(gpu.create_image({})), noise(4, i)));
  }
  EXPECT_OK(scope.submit());
  EXPECT_EQ(calls, 4);
  for (std::uint32_t i = 0; i < count; i += 9) {
    EXPECT_EQ(contents(buffers[i]), noise(16, i));
    EXPECT_EQ(gpu.read_level(images[i], 0), noise(4, i));
  }
}

// Synchronisation validation fails the test if a barrier is missing between two writes that overlap.
TEST_F(Barriers, AFramesListOfWritesGetsMoreThanOnePairOnlyWhereTheyOverlap) {
  const vulkan::BufferHandle buffer = make_buffer(std::uint64_t{count} * 8);
  Bytes expected = noise(std::size_t{count} * 8);
  std::vector<vulkan::BufferWrite> writes;
  for (std::uint64_t i = 0; i < count; ++i) {
    const std::uint64_t offset = i * 27 % count * 8;
    writes.push_back({buffer, offset, std::span(expected).subspan(offset, 8)});
  }
  run_frame(gpu);  // The first frame has a barrier of its own.
  calls = 0;
  run_frame(gpu, [&](Frame& frame) { EXPECT_OK(gpu.resources().upload(frame, writes)); });
  EXPECT_EQ(calls, 2);

  const Bytes patch = noise(9, 2);
  writes = {{buffer, 8, patch}, {buffer, 0, patch}, {buffer, 8, patch}, {buffer, 17, patch}};
  for (const vulkan::BufferWrite& write : writes) std::ranges::copy(patch, &expected[write.offset]);
  calls = 0;
  run_frame(gpu, [&](Frame& frame) { EXPECT_OK(gpu.resources().upload(frame, writes)); });
  EXPECT_EQ(calls, 4);

  writes = {{buffer, 100, patch}, {buffer, expected.size(), patch}};
  run_frame(gpu, [&](Frame& frame) {
    EXPECT_TRUE(fails(gpu.resources().upload(frame, writes), ErrorCode::invalid_argument, "does not end within"));
  });
  EXPECT_EQ(contents(buffer), expected);
}

TEST_F(Barriers, TheLastOfAScopesUploadsToOneImageWins) {
  const ImageHandle image = gpu.create_image({.extent = {4, 4}});
  vulkan::ImmediateScope scope(gpu.resources());
  for (std::uint32_t seed = 1; seed <= 3; ++seed) EXPECT_OK(scope.upload(image, noise(64, seed)));
  EXPECT_OK(scope.submit());
  EXPECT_EQ(gpu.read_level(image, 0), noise(64, 3));
}

}  // namespace
}  // namespace texstream::test
