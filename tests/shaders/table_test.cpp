// The Vulkan descriptor table on GPUs that allow few samplers.
#include <cstdlib>

#include <texstream/render_target.hpp>

#include "shaders/stage.hpp"
#include "vulkan/fixtures.hpp"

namespace texstream::test {
namespace {

using Limits = VkPhysicalDeviceDescriptorIndexingProperties;

/// While it lives, the library sees `value` for one of the limits.
auto with_limit(std::uint32_t Limits::* limit, std::uint32_t value) {
  return TS_HOOK(vkGetPhysicalDeviceProperties2, [=](VkPhysicalDevice gpu, VkPhysicalDeviceProperties2* properties) {
    vkGetPhysicalDeviceProperties2(gpu, properties);
    for (auto* link = static_cast<VkBaseOutStructure*>(properties->pNext); link; link = link->pNext) {
      if (link->sType != VK_STRUCTURE_TYPE_PHYSICAL_DEVICE_DESCRIPTOR_INDEXING_PROPERTIES) continue;
      reinterpret_cast<Limits*>(link)->*limit = value;
    }
  });
}

auto with_stage_samplers(std::uint32_t count) {
  return with_limit(&Limits::maxPerStageDescriptorUpdateAfterBindSamplers, count);
}

/// Counts the descriptors that hold a sampler, in the last set layout that the library made.
auto counting_samplers(std::uint32_t& count) {
  return TS_HOOK(vkCreateDescriptorSetLayout,
                 [&count](VkDevice device, const VkDescriptorSetLayoutCreateInfo* info, auto... rest) {
                   count = 0;
                   for (const auto& binding : std::span(info->pBindings, info->bindingCount)) {
                     if (binding.descriptorType <= VK_DESCRIPTOR_TYPE_COMBINED_IMAGE_SAMPLER)
                       count += binding.descriptorCount;
                   }
                   return vkCreateDescriptorSetLayout(device, info, rest...);
                 });
}

const std::uint32_t default_slots = vulkan::DeviceOptions().slot_count;
const GpuOptions separate_table{.separate_samplers = separate_sampler_count};

class BindlessTable : public testing::Test {
 protected:
  // A driver without descriptor indexing has no such limits, and must take the options all the same.
  static bool is_per_draw() {
    if (make_gpu()->device().bindless()) return false;
    Stage stage(Style::plain, {}, {.slots = default_slots, .separate_samplers = separate_sampler_count});
    EXPECT_EQ(stage.gpu->device().slot_count(), default_slots);
    EXPECT_EQ(shown(stage, loaded(stage, 1)), tag(1));
    return true;
  }

  static Texture loaded(Stage& stage, std::uint32_t id, const SamplerDesc& sampler = {}) {
    const Texture texture =
        stage.add(std::to_string(id), tagged(id, 1), {.content = Content::data, .sampler = sampler});
    stage.settle();
    return texture;
  }

  static Rgba shown(Stage& stage, Texture texture) { return stage.picture(stage.showing(texture, {})).at(0, 0); }
};

TEST_F(BindlessTable, IsCutToLeaveTheHostSixtyFourSamplers) {
  if (is_per_draw()) return;
  std::uint32_t samplers = 0;
  const auto counter = counting_samplers(samplers);
  Stage stage(Style::plain, {}, {.slots = default_slots, .hardware = "apple"});
  EXPECT_EQ(stage.gpu->device().slot_count(), 960U);
  EXPECT_EQ(samplers, 960U);
  EXPECT_EQ(stage.count_in_log("maxPerStageDescriptorUpdateAfterBindSamplers allows 1024; the table has 960"), 1U);

  const std::vector<Texture> textures = stage.add_many(960 - reserved_slot_count + 1, 1);
  stage.settle();
  EXPECT_EQ(stage->index(textures[954]), ShaderIndex{959});
  EXPECT_EQ(shown(stage, textures[954]), tag(954));
  EXPECT_EQ(stage.status(textures.back()).state, TextureState::failed);
}

TEST_F(BindlessTable, IsCutToEachOfTheOtherLimits) {
  if (is_per_draw()) return;
  // The set's three buffers count as resources, and the pools hold a set for each of the two frames in flight.
  for (const auto& [member, slots] : {std::pair(&Limits::maxDescriptorSetUpdateAfterBindSamplers, 436U),
                                      std::pair(&Limits::maxPerStageDescriptorUpdateAfterBindSampledImages, 436U),
                                      std::pair(&Limits::maxDescriptorSetUpdateAfterBindSampledImages, 436U),
                                      std::pair(&Limits::maxPerStageUpdateAfterBindResources, 433U),
                                      std::pair(&Limits::maxUpdateAfterBindDescriptorsInAllPools, 183U)}) {
    const auto limit = with_limit(member, 500);
    EXPECT_EQ(make_gpu({.slots = default_slots})->device().slot_count(), slots);
  }
}

TEST_F(BindlessTable, KeepsASizeThatFits) {
  const auto limit = with_stage_samplers(1024);
  const auto gpu = make_gpu({.slots = 1024});
  EXPECT_EQ(gpu->device().slot_count(), 1024U);
  EXPECT_EQ(logged(*gpu, "1024 slots leave only 0"), !is_per_draw());
}

TEST_F(BindlessTable, GivesWayToBindingForEachDrawWithSixteenSamplers) {
  if (is_per_draw()) return;
  const auto limit = with_stage_samplers(16);
  Stage stage(Style::plain, {}, {.slots = default_slots});
  EXPECT_FALSE(stage.gpu->device().bindless());
  EXPECT_EQ(stage.gpu->device().slot_count(), default_slots);
  EXPECT_EQ(stage.count_in_log("bindless() is false"), 1U);
  EXPECT_EQ(shown(stage, loaded(stage, 1)), tag(1));
}

TEST_F(BindlessTable, HasItsFullSizeWithSeparateSamplers) {
  if (is_per_draw()) return;
  std::uint32_t samplers = 0;
  const auto counter = counting_samplers(samplers);
  Stage stage(Style::uniform, {},
              {.slots = default_slots, .hardware = "apple", .separate_samplers = separate_sampler_count});
  EXPECT_EQ(stage.gpu->device().slot_count(), default_slots);
  EXPECT_EQ(samplers, separate_sampler_count);
  EXPECT_EQ(stage.count_in_log("slot_count"), 0U);

  const std::vector<Texture> textures = stage.add_many(1100, 1);
  stage.settle();
  EXPECT_EQ(shown(stage, textures.back()), tag(1099));
}

constexpr SamplerDesc with_border(BorderColor color) { return {.wrap_u = Wrap::border, .border = color}; }

TEST_F(BindlessTable, EachPixelGetsTheSeparateSamplerOfItsOwnIndex) {
  if (is_per_draw()) return;
  // SwiftShader looks for NonUniform on OpSampledImage, where glslang does not put it, and so gives four neighbouring
  // invocations the texture of the first.
  const std::uint32_t narrowest = std::getenv("TEXSTREAM_TEST_DRIVER") == std::string_view("swiftshader") ? 4 : 1;
  for (const auto& [style, stripe] :
       {std::pair(Style::plain, narrowest), {Style::compute, narrowest}, {Style::uniform, 2U}, {Style::es, 2U}}) {
    Stage stage(style, {}, separate_table);
    const Texture repeating = loaded(stage, 1);
    loaded(stage, 2, with_border(BorderColor::opaque_white));
    // Once for the set of each frame in flight. From the third column on, u is well past the edge.
    for (int frame = 0; frame < 2; ++frame) {
      const Picture picture = stage.picture(
          stage.showing(repeating, {.width = 16, .height = 8, .origin = {.x = stripe}, .uv_scale = {16, 1}}));
      for (std::uint32_t x = 2; x < picture.width; ++x) {
        EXPECT_EQ(picture.at(x, 3), x / stripe % 2 == 0 ? tag(1) : white) << static_cast<int>(style) << " at " << x;
      }
    }
  }
}

TEST_F(BindlessTable, StreamsEveryShapeWithSeparateSamplers) {
  if (is_per_draw()) return;
  Stage stage(Style::uniform, by_feedback, separate_table);
  for (const TextureDesc& desc : {TextureDesc{.extent = {32, 32}, .levels = 6},
                                  TextureDesc{.shape = Shape::d2_array, .extent = {32, 32}, .layers = 2, .levels = 6},
                                  TextureDesc{.shape = Shape::d3, .extent = {32, 32, 2}, .levels = 6},
                                  TextureDesc{.shape = Shape::cube, .extent = {32, 32}, .levels = 6}}) {
    const auto id = static_cast<std::uint32_t>(desc.shape);
    const Texture texture =
        stage.add(std::to_string(id), plain_file(desc, tag(id)), {.content = Content::data, .shape = desc.shape});
    const Draw draw = stage.showing(texture, {.shape = desc.shape, .width = 12, .height = 12});
    stage.settle_drawing(draw);
    EXPECT_EQ(stage.level(texture), 1);
    EXPECT_EQ(stage.picture(draw).at(6, 6), tag(id));
  }
}

TEST_F(BindlessTable, ASeparateSamplerThatIsNewInAFrameShowsInThatFrame) {
  if (is_per_draw()) return;
  Stage stage(Style::plain, {}, separate_table);
  PendingPicture pending;
  stage.frame([&](Frame& frame) {
    const Texture texture =
        stage.add("a", tagged(1, 1), {.content = Content::data, .sampler = with_border(BorderColor::opaque_white)});
    pending = stage.gpu->draw(frame, stage.showing(texture, {.width = 4, .uv_scale = {4, 1}}));
    EXPECT_OK(stage->flush(frame, texture));
  });
  EXPECT_EQ(pending().at(0, 0), tag(1));
  EXPECT_EQ(pending().at(3, 0), white);
}

TEST_F(BindlessTable, ASamplerTooManyFailsItsTextureAlone) {
  if (is_per_draw()) return;
  Stage stage(Style::plain, {}, separate_table);
  // The host's own samplers are not in the table.
  EXPECT_OK(dynamic_cast<VulkanGpu&>(*stage.gpu).resources().create_sampler(samplers::shadow_depth));
  EXPECT_EQ(shown(stage, loaded(stage, 1)), tag(1));
  EXPECT_EQ(shown(stage, loaded(stage, 2, samplers::linear_clamp)), tag(2));
  EXPECT_EQ(shown(stage, loaded(stage, 3, samplers::nearest_clamp)), tag(3));

  const Texture refused = loaded(stage, 4, with_border(BorderColor::opaque_black));
  EXPECT_EQ(stage.status(refused).state, TextureState::failed);
  EXPECT_EQ(stage.count_in_log("raise DeviceOptions::separate_samplers"), 1U);
  EXPECT_EQ(shown(stage, refused), magenta);
  EXPECT_TRUE(fails(DynamicTexture::create(stage.streamer(), {.sampler = with_border(BorderColor::opaque_black)}),
                    ErrorCode::limit_exceeded, "separate_samplers"));
  EXPECT_EQ(shown(stage, loaded(stage, 5, samplers::linear_clamp)), tag(5));
}

TEST_F(BindlessTable, ABadNumberOfSeparateSamplersIsNamed) {
  if (is_per_draw()) return;
  const auto limit = with_stage_samplers(16);
  const auto attach = [](std::uint32_t count) {
    vulkan::DeviceOptions options = Studio::shared().host.device_options();
    options.loader = hooking_loader();
    options.separate_samplers = count;
    return vulkan::Device::attach(options);
  };
  EXPECT_TRUE(fails(attach(1), ErrorCode::invalid_argument, "separate_samplers is 1"));
  EXPECT_TRUE(fails(attach(17), ErrorCode::limit_exceeded, "allows 16"));
  EXPECT_TRUE(must(attach(16)).bindless());
}

}  // namespace
}  // namespace texstream::test
