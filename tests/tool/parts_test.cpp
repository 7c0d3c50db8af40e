// What the command line cannot reach: the demo's levels, and material rows that change under frames in flight.
#include <cstdlib>

#include "hall/painted_source.hpp"
#include "render/renderer.hpp"
#include "scene/pass_builder.hpp"
#include "support/environment.hpp"
#include "support/expect.hpp"
#include "support/text.hpp"
#include "tool/command.hpp"

namespace texstream::test {
namespace {

namespace hall = tool::hall;

tool::Picture level_of(ImageReader& reader, std::uint32_t level) {
  tool::Picture texels(level_extent(reader.info().desc, level));
  const LevelPart all{.level = level, .out = std::as_writable_bytes(std::span(texels.pixels))};
  must(reader.read({&all, 1}, *std::pmr::new_delete_resource()));
  return texels;
}

tool::Picture halved(const tool::Picture& large) {
  tool::Picture small({large.size.width / 2, large.size.height / 2});
  const std::size_t width = large.size.width;
  for (std::size_t i = 0; i < small.pixels.size(); ++i) {
    const std::size_t corner = i / small.size.width * 2 * width + i % small.size.width * 2;
    for (std::size_t channel = 0; channel < 3; ++channel) {
      double light = 0;
      for (const std::size_t at : {corner, corner + 1, corner + width, corner + width + 1}) {
        light += std::pow(large.pixels[at][channel], 2.2) / 4;
      }
      small.pixels[i][channel] = static_cast<std::uint8_t>(std::lround(std::pow(light, 1 / 2.2)));
    }
  }
  return small;
}

TEST(OnceHall, EachLevelIsCloseToTheAverageOfTheOneAbove) {
  hall::PaintedSource source(0);
  for (const hall::Pattern pattern :
       {hall::brick, hall::limestone, hall::marble, hall::marble_floor, hall::planks, hall::panelling,
        hall::glazed_tiles, hall::rug, hall::starry_coffers, hall::stained_glass, hall::landscape, hall::sign}) {
    const ResourceId id = source.add("test", pattern, {.size = {512, 512}, .text = "AB"});
    const auto reader = must(source.open(id, {}));
    for (std::uint32_t level = 1; level <= 4; ++level) {
      EXPECT_GE(psnr(level_of(*reader, level), halved(level_of(*reader, level - 1))), 25)
          << "pattern " << static_cast<int>(id) << ", level " << level;
    }
    // A run may begin and end anywhere.
    std::vector<Pixel> run(700);
    const LevelPart part{.level = 1, .offset = sizeof(Pixel) * 100, .out = std::as_writable_bytes(std::span(run))};
    must(must(source.open(id, {}))->read({&part, 1}, *std::pmr::new_delete_resource()));
    EXPECT_TRUE(std::equal(run.begin(), run.end(), level_of(*reader, 1).pixels.begin() + 100));
  }
}

TEST(OnceText, SizesAreReadAsPeopleWriteThem) {
  for (const char* text : {"128M", "128m", "128MB", "128MiB", "128 MiB", "0.125G", "131072K", "134217728"}) {
    EXPECT_EQ(tool::parse_bytes(text), 128_MiB) << text;
  }
  for (const char* text : {"", "M", "-1M", "1,5G", "1e3", "inf", "128Mi", "99999999T"})
    EXPECT_EQ(tool::parse_bytes(text), std::nullopt) << text;
}

TEST(MaterialRows, ReachEveryFrameInFlightAsTheyComeAndGo) {
  const ToolDriver driver = ToolDriver::current();
  for (const auto& [name, value] : driver.environment) set_variable(name, value);
  const Extent size{8, 8};
  const auto renderer = tool::make_renderer(driver.backend, {.size = size, .exact = true, .slots = 16});
  Streamer streamer = must(Streamer::create(renderer->device(), {.upload = {.staging_bytes = 1_MiB}}));
  tool::Scene scene{.looks = {{.pipeline = {.program = tool::Program::model}}}};
  scene.objects.push_back({tool::add_mesh(scene.geometry, tool::quad_mesh())});
  renderer->set_geometry(scene.geometry);
  tool::PassBuilder passes(scene, streamer, renderer->abilities());

  // The second table finds the first one's buffers, of another size.
  for (const std::uint32_t capacity : {2U, 300U}) {
    MaterialTable table = must(MaterialTable::create(renderer->device(), streamer, {.capacity = capacity}));
    for (std::uint8_t red = 20; red <= 100; red += 20) {
      Material material;
      for (std::uint32_t i = 0; i <= tool::frames_in_flight; ++i) {
        Frame frame = streamer.begin_frame(renderer->begin());
        must(table.update(frame));
        if (!material) {
          material = must(table.acquire({.base_color_factor = {}, .emissive_factor = {static_cast<float>(red) / 255}}));
          must(table.update(frame));
        }
        tool::Look& look = scene.looks[0];
        look = {look.pipeline, static_cast<std::uint32_t>(table.index(material)), table.row(material).textures,
                &table.row(material)};
        renderer->draw(frame, passes.build({.eye = {0, 0, 0.5F}}, size, tool::Show::color));
        renderer->submit(streamer.end_frame(std::move(frame)));
        EXPECT_EQ(count_near(renderer->read(), {red, 0, 0, 255}), 64U) << "red " << int{red} << ", frame " << i;
      }
      must(table.release(material));
    }
  }
}

}  // namespace
}  // namespace texstream::test
