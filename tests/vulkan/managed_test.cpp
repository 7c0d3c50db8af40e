#include <texstream/vulkan/managed_images.hpp>

#include "vulkan/fixtures.hpp"

namespace texstream::test {
namespace {

using vulkan::ManagedImages;
using vulkan::Scale;
using vulkan::TemporalPair;

Extent extent_of(VulkanGpu& gpu, ImageHandle image) { return must(gpu.device().describe(image)).extent; }

void paint(VulkanGpu& gpu, Frame& frame, ImageHandle image, std::uint8_t red) {
  const Extent size = extent_of(gpu, image);
  EXPECT_OK(gpu.resources().upload(frame, image, {.extent = size},
                                   repeated({red, 0, 0, 0}, std::uint64_t{size.width} * size.height)));
}

TEST(ManagedImages, OnlyRelativeImagesAreRebuilt) {
  VulkanGpu gpu;
  {
    ManagedImages managed(gpu.resources(), {100, 50});
    const vulkan::ManagedImage fixed = must(managed.create({{.extent = {8, 8}}}));
    const vulkan::ManagedImage half =
        must(managed.create({{.levels = vulkan::all_levels, .name = "bloom"}, Scale{0.5F, 0.5F}}));
    const ImageHandle old_fixed = must(managed.image(fixed));
    const ImageHandle old_half = must(managed.image(half));
    EXPECT_EQ(extent_of(gpu, old_half), (Extent{50, 25}));
    EXPECT_OK(managed.resize({100, 50}));
    EXPECT_EQ(must(managed.image(half)), old_half);

    EXPECT_OK(managed.resize({9, 1}));
    EXPECT_EQ(must(managed.image(fixed)), old_fixed);
    EXPECT_TRUE(fails(gpu.resources().get(old_half), ErrorCode::stale_handle, "bloom"));
    EXPECT_EQ(must(gpu.device().describe(must(managed.image(half)))), (TextureDesc{.extent = {5, 1}, .levels = 3}));
    EXPECT_OK(managed.destroy(fixed));
    EXPECT_TRUE(fails(managed.destroy(fixed), ErrorCode::stale_handle));
    EXPECT_TRUE(fails(managed.create({{}, Scale{0, 1}}), ErrorCode::invalid_argument, "scale"));
  }
  gpu.detach();
  EXPECT_EQ(gpu.log(), std::vector<std::string>{});
}

TEST(ManagedImages, AFailedResizeChangesNothing) {
  VulkanGpu gpu;
  ManagedImages managed(gpu.resources(), {4, 1});
  const vulkan::ManagedImage modest = must(managed.create({{}, Scale{}}));
  EXPECT_OK(managed.create({{.name = "huge"}, Scale{100, 1}}));
  const ImageHandle before = must(managed.image(modest));
  EXPECT_TRUE(fails(managed.resize({1000, 1}), ErrorCode::limit_exceeded, "huge"));
  EXPECT_TRUE(fails(managed.resize({0, 0}), ErrorCode::invalid_argument, "0x0"));
  EXPECT_EQ(must(managed.image(modest)), before);
  EXPECT_EQ(extent_of(gpu, before), managed.reference());
}

// After a resize, the history image is read before its first write, and must not show recycled memory.
TEST(ManagedImages, HistoryIsTheFrameBeforeThroughAResizeInMidFlight) {
  VulkanGpu gpu({.frames_in_flight = 3});
  ManagedImages managed(gpu.resources(), {8, 8});
  const vulkan::TemporalImage temporal = must(managed.create_temporal({{}, Scale{}}));
  std::vector<PendingPicture> histories;
  std::vector<bool> valid;
  for (std::uint8_t number = 1; number <= 8; ++number) {
    if (number == 7) {
      EXPECT_OK(managed.invalidate_history(temporal));
    }
    run_frame(gpu, [&](Frame& frame) {
      const TemporalPair pair = must(managed.images(frame, temporal));
      EXPECT_EQ(must(managed.images(frame, temporal)).current, pair.current);
      EXPECT_EQ(extent_of(gpu, pair.history), managed.reference());
      valid.push_back(pair.history_valid);
      histories.push_back(draw_image(gpu, frame, pair.history, {.origin = {7, 7}}));
      paint(gpu, frame, pair.current, number);
      if (number == 3) {
        EXPECT_OK(managed.resize({16, 12}));
      }
    });
  }
  std::vector<int> reds(histories.size());
  std::ranges::transform(histories, reds.begin(), [](const PendingPicture& history) { return history().at(0, 0)[0]; });
  EXPECT_EQ(reds, (std::vector{0, 1, 2, 0, 4, 5, 6, 7}));
  EXPECT_EQ(valid, (std::vector{false, true, true, false, true, true, false, true}));
}

TEST(ManagedImages, AFailedFrameDoesNotBecomeHistory) {
  VulkanGpu gpu;
  ManagedImages managed(gpu.resources(), {1, 1});
  const vulkan::TemporalImage temporal = must(managed.create_temporal({}));
  for (const std::uint8_t number : {std::uint8_t{0}, std::uint8_t{1}}) {
    Frame failing = gpu.device().begin_frame(gpu.begin());
    paint(gpu, failing, must(managed.images(failing, temporal)).current, 99);
    gpu.drop(gpu.device().end_frame(std::move(failing)));

    PendingPicture history;
    run_frame(gpu, [&](Frame& frame) {
      const TemporalPair pair = must(managed.images(frame, temporal));
      EXPECT_EQ(pair.history_valid, number == 1);
      history = draw_image(gpu, frame, pair.history);
      paint(gpu, frame, pair.current, 1);
    });
    EXPECT_EQ(history().at(0, 0)[0], number);
  }
}

TEST(ManagedImages, HistoryIsInvalidIfTheFrameThatRepeatsAFailedOneDoesNotDrawIt) {
  VulkanGpu gpu;
  ManagedImages managed(gpu.resources(), {1, 1});
  const vulkan::TemporalImage temporal = must(managed.create_temporal({}));
  Frame failing = gpu.device().begin_frame(gpu.begin());
  paint(gpu, failing, must(managed.images(failing, temporal)).current, 99);
  gpu.drop(gpu.device().end_frame(std::move(failing)));
  run_frame(gpu);
  run_frame(gpu, [&](Frame& frame) { EXPECT_FALSE(must(managed.images(frame, temporal)).history_valid); });
}

}  // namespace
}  // namespace texstream::test
