// demo and view.
#include <bit>
#include <cmath>
#include <set>
#include <utility>

#include "tool/command.hpp"

namespace texstream::test {
namespace {

using Demo = Command;
using View = Command;
using OnceView = Command;

Arguments small_demo(const Arguments& more) {
  Arguments arguments = {"demo", "--headless", "--bays", "1",        "--texture-size",
                         "512",  "--size",     "128x72", "--frames", "3"};
  arguments.insert(arguments.end(), more.begin(), more.end());
  return arguments;
}

Bytes flat_png(int red, int green, int blue, int alpha = 255) {
  return make_png(8, 8, 4, repeated({red, green, blue, alpha}, 64));
}

TEST_F(Demo, SettlesOnTheReferencePictureWithinItsBudgets) {
  const ToolDriver driver = ToolDriver::current();
  ASSERT_TRUE(
      ended(run_on_gpu(small_demo({"--settle", "--budget", "12M", "--upload-budget", "1M", "--report", "r.json"})), 0,
            "texstream-demo.png"));
  auto report = json_fields(text("r.json"));
  const auto number = [&](const char* name) { return std::stod(report.at(name)); };
  EXPECT_EQ(report["/backend"], driver.backend == tool::Backend::gl ? "\"gl\"" : "\"vulkan\"");
  // Whether the system's own driver is bindless depends on its age.
  if (driver.name != "stock") {
    EXPECT_EQ(report["/bindless"], driver.backend == tool::Backend::vulkan ? "true" : "false");
  }
  EXPECT_EQ(report["/feedback"], driver.name == "gl33" ? "false" : "true");
  EXPECT_GT(report["/device"].size(), 2U);
  EXPECT_EQ(number("/frames"), 3);
  EXPECT_EQ(number("/loaded"), number("/textures"));
  EXPECT_EQ(number("/failed"), 0);
  EXPECT_EQ(number("/memory_budget"), 12 << 20);
  EXPECT_LE(number("/peak_memory"), number("/memory_budget"));
  EXPECT_GT(number("/full_bytes"), 2 * number("/memory_budget"));
  EXPECT_EQ(number("/upload_budget"), 1 << 20);
  EXPECT_LE(number("/peak_upload"), number("/upload_budget"));
  EXPECT_GT(number("/peak_upload"), 0);
  EXPECT_LE(number("/pump_ms/p50"), number("/pump_ms/p99"));
  EXPECT_LE(number("/pump_ms/p99"), number("/pump_ms/max"));

  ASSERT_TRUE(ended(run_on_gpu(small_demo({"--all-resident", "-o", "all.png", "--report", "r.json"})), 0));
  report = json_fields(text("r.json"));
  EXPECT_GE(number("/peak_memory"), number("/full_bytes"));
  EXPECT_GE(psnr(picture("texstream-demo.png"), picture("all.png")), 45);

  if (driver.name != "gl") return;
  ASSERT_TRUE(ended(run_on_gpu(small_demo({"--settle", "-o", "vulkan.png"}), ToolDriver::named("lavapipe")), 0));
  EXPECT_GE(psnr(picture("texstream-demo.png"), picture("vulkan.png")), 35);
  // Too small a budget must fall short, or the comparisons above would prove nothing.
  ASSERT_TRUE(ended(run_on_gpu(small_demo({"--settle", "--budget", "500K", "-o", "poor.png"})), 0));
  EXPECT_LT(psnr(picture("poor.png"), picture("all.png")), 45);
}

TEST_F(Demo, RefusesWhatTheDeviceCannotDo) {
  EXPECT_TRUE(ended(run_on_gpu({"demo", "--size", "100000x10"}), 1, "100000x10 is too large"));
  EXPECT_TRUE(ended(run_on_gpu(small_demo({"--budget", "100K"})), 1, "too small"));
}

TEST_F(View, ShowsEveryShapeAndListsDamagedFiles) {
  const TextureDesc cube{.format = Format::rgba8_srgb, .shape = Shape::cube, .extent = {4, 4}};
  const TextureDesc volume{.format = Format::rgba8_srgb, .shape = Shape::d3, .extent = {4, 4, 2}};
  Bytes faces = repeated({0, 0, 200, 255}, std::size_t{5} * 16);
  put(faces, repeated({0, 200, 200, 255}, 16));
  Bytes slices = repeated({0, 200, 0, 255}, 16);
  put(slices, repeated({200, 200, 0, 255}, 16));
  folder.write("art/cube.ktx2", make_ktx2(cube, {faces}));
  folder.write("art/Grüße/volume.ktx2", make_ktx2(volume, {slices}));
  folder.write("art/bad\xFF.png", bytes_of("no picture"));
  folder.write("art/readme.txt", bytes_of("no picture"));
  folder.write("red.png", flat_png(200, 0, 0));

  const Arguments arguments = {"view",     "art", "red.png",  "--size",   "256x96",
                               "--frames", "2",   "--settle", "--report", "r.json"};
  ASSERT_TRUE(ended(run_on_gpu(arguments), 0, "art/bad\\xFF.png: "));
  auto report = json_fields(text("r.json"));
  EXPECT_EQ(report["/textures"], "4");
  EXPECT_EQ(report["/loaded"], "3");
  EXPECT_EQ(report["/failed"], "1");
  const tool::Picture shown = picture("texstream-view.png");
  const std::vector<Pixel> colors = {{200, 0, 0, 255}, {0, 0, 200, 255},   {0, 200, 200, 255},
                                     {0, 200, 0, 255}, {200, 200, 0, 255}, {255, 0, 255, 255}};
  for (const Pixel color : colors) EXPECT_GT(count_near(shown, color, 8), 50U) << testing::PrintToString(color);
}

TEST_F(View, TintsByWantedAgainstResidentLevel) {
  folder.write("white.png", make_png(1024, 1024, 1, repeated({255}, 1 << 20)));
  const auto middle = [&](const Arguments& more) {
    Arguments arguments = {"view", "white.png", "--size", "256x256", "--frames", "1", "--show", "mips"};
    arguments.insert(arguments.end(), more.begin(), more.end());
    EXPECT_TRUE(ended(run_on_gpu(arguments), 0));
    return picture("texstream-view.png").pixels.at(128 * 256 + 128);
  };
  const Pixel surplus = middle({"--all-resident"});
  EXPECT_GT(surplus[2], surplus[0] + 100) << "blue";
  const Pixel short_of_room = middle({"--settle", "--budget", "340K"});
  EXPECT_GT(short_of_room[0], 250) << "yellow or red";
  EXPECT_LT(short_of_room[2], 10) << "yellow or red";
}

TEST_F(OnceView, TracesFramesAndLoadsWhateverTheirNames) {
  folder.write("art/a\"b\n\x01\xFF\xE2\x82\xAC.png", flat_png(200, 0, 0));
  folder.write("art/bad.png", bytes_of("no picture"));
  Arguments arguments = {"view",     "art",      "--size", "32x32",   "--frames", "2",
                         "--settle", "--report", "r.json", "--trace", "t.json"};
  ASSERT_TRUE(ended(run_on_gpu(arguments, ToolDriver::named("lavapipe")), 0, "t.json"));

  auto trace = json_fields(text("t.json"));
  std::map<std::string, int> open_spans;
  std::map<std::string, double> times;
  std::multiset<std::string> begun;
  for (int i = 0; trace.contains("/traceEvents/" + std::to_string(i) + "/ph"); ++i) {
    const auto field = [&](const char* name) { return trace["/traceEvents/" + std::to_string(i) + "/" + name]; };
    if (field("ph") == "\"M\"") continue;
    const double time = std::stod(field("ts"));
    EXPECT_LE(std::exchange(times[field("tid")], time), time);
    if (field("ph") == "\"E\"") --open_spans[field("tid")];
    if (field("ph") != "\"B\"") continue;
    ++open_spans[field("tid")];
    begun.insert(field("name") + field("args/texture"));
  }
  EXPECT_GT(open_spans.size(), 1U) << "the render thread and a worker";
  for (const auto& [thread, count] : open_spans) EXPECT_EQ(count, 0) << "thread " << thread;
  const std::string name = "\"art/a\\\"b\\\\x0A\\\\x01\\\\xFF\xE2\x82\xAC.png\"";
  for (const char* stage : {"\"open\"", "\"decode\"", "\"allocate\"", "\"fill\"", "\"show\""}) {
    EXPECT_TRUE(begun.contains(stage + name)) << stage << testing::PrintToString(begun);
  }
  EXPECT_TRUE(begun.contains(R"("open""art/bad.png")"));
  EXPECT_EQ(begun.count("\"frame\""), 2 + std::stoul(json_fields(text("r.json"))["/extra_frames"]));

  arguments.back() = "/dev/full";
  EXPECT_TRUE(ended(run_on_gpu(arguments, ToolDriver::named("gl")), 1, "/dev/full: it cannot be written: No space"));
}

// Black metal reflects next to nothing, so each square shows what it emits.
constexpr std::string_view model = R"({"asset": {"version": "2.0"}, "scenes": [{"nodes": [0, 1, 2, 3, 4, 5]}],
"nodes": [{"mesh": 0}, {"mesh": 0, "translation": [3, 0, 0], "scale": [-1, 1, 1]}, {"mesh": 1, "translation": [4, 0, 0]},
  {"mesh": 2, "translation": [1, 2, 0], "rotation": [0, 1, 0, 0]}, {"mesh": 3, "translation": [2, 2, 0]},
  {"mesh": 0, "translation": [5, 2, 0], "rotation": [0, 1, 0, 0]}],
"meshes": [{"primitives": [{"attributes": {"POSITION": 0}, "mode": 5, "material": 0}]},
  {"primitives": [{"attributes": {"POSITION": 0}, "mode": 5, "material": 1}]},
  {"primitives": [{"attributes": {"POSITION": 0}, "mode": 5, "material": 2}]},
  {"primitives": [{"attributes": {"POSITION": 0}, "mode": 5, "material": 3}]}],
"materials": [
  {"pbrMetallicRoughness": {"baseColorFactor": [0, 0, 0, 1]}, "emissiveTexture": {"index": 0}, "emissiveFactor": [1, 1, 1]},
  {"pbrMetallicRoughness": {"baseColorFactor": [0, 0, 0, 1]}, "emissiveTexture": {"index": 1}, "emissiveFactor": [1, 1, 1]},
  {"pbrMetallicRoughness": {"baseColorFactor": [0, 0, 0, 1]}, "emissiveFactor": [0, 0, 0.578], "doubleSided": true},
  {"pbrMetallicRoughness": {"baseColorFactor": [0, 0, 0, 0.4]}, "emissiveFactor": [0.578, 0.578, 0], "alphaMode": "MASK"}],
"textures": [{"source": 0.0}, {"source": 1}],
"images": [{"uri": "../maps/r%C3%B6d+é%20a.png"}, {"bufferView": 1, "mimeType": "image/png"}],
"accessors": [{"bufferView": 0, "componentType": 5126, "count": 4, "type": "VEC3"}],
"bufferViews": [{"buffer": 0, "byteLength": 48}, {"buffer": 0, "byteOffset": 48, "byteLength": 400}],
"buffers": [{"uri": "a+b.bin", "byteLength": 448}]})";

void write_model(const TempFolder& folder, std::string_view from = "\n", std::string_view to = "\r\n") {
  Bytes buffer;
  for (const float number : {0.0F, 0.0F, 0.0F, 1.0F, 0.0F, 0.0F, 0.0F, 1.0F, 0.0F, 1.0F, 1.0F, 0.0F}) {
    put32(buffer, {std::bit_cast<std::uint32_t>(number)});
  }
  put(buffer, flat_png(0, 200, 0));
  buffer.resize(448);
  std::string json = "\xEF\xBB\xBF" + std::string(model);
  json.replace(json.find(from), from.size(), to);
  folder.write("model/a.gltf", bytes_of(json));
  folder.write("model/a+b.bin", buffer);
  folder.write("maps/röd+é a.png", flat_png(200, 0, 0));
}

TEST_F(View, DrawsAModelWithItsMaterials) {
  write_model(folder);
  ASSERT_TRUE(ended(
      run_on_gpu({"view", "model/a.gltf", "--size", "100x60", "--frames", "2", "--settle", "--report", "r.json"}), 0));
  auto report = json_fields(text("r.json"));
  EXPECT_EQ(report["/loaded"], "2");
  EXPECT_LT(std::stoi(report["/draws"]), std::stoi(report["/instances"]));
  const tool::Picture shown = picture("texstream-view.png");
  const auto squares = [&](Pixel color) { return std::lround(static_cast<double>(count_near(shown, color, 6)) / 330); };
  EXPECT_EQ(squares({200, 0, 0, 255}), 2) << "one as it is, one mirrored, and one from behind";
  EXPECT_EQ(squares({0, 200, 0, 255}), 1) << "from a buffer view";
  EXPECT_EQ(squares({0, 0, 200, 255}), 1) << "double-sided, from behind";
  EXPECT_EQ(squares({200, 200, 0, 255}), 0) << "masked";
}

TEST_F(OnceView, FindsAModelsFilesHoweverTheirNamesAreWritten) {
  struct Name {
    std::string file;
    std::string uri;
  };
  const std::string absolute = "file://" + folder.path().string() + "/model/far%20away";
  for (const auto& [file, uri] : std::vector<Name>{{"zoom 50%", "zoom 50%"},
                                                   {"zoom 60%", "zoom%2060%25"},
                                                   {"a%20b", "a%20b"},
                                                   {"no#1?", "no#1?"},
                                                   {"sub/C\u0327a", "SUB\\\\\u00E7a"},
                                                   {"far away", absolute}}) {
    write_model(folder, "../maps/r%C3%B6d+é%20a", uri);
    std::string json = text("model/a.gltf");
    folder.write("model/a.gltf", bytes_of(json.replace(json.find("a+b"), 3, uri)));
    folder.write("model/" + file + ".bin", read_file(folder.path() / "model/a+b.bin"));
    folder.write("model/" + file + ".png", flat_png(200, 0, 0));
    const Arguments view = {"view", "model/a.gltf", "--size",   "16x16", "--frames",
                            "1",    "--settle",     "--report", "r.json"};
    ASSERT_TRUE(ended(run_on_gpu(view, ToolDriver::named("gl")), 0)) << uri;
    EXPECT_EQ(json_fields(text("r.json"))["/loaded"], "2") << uri;
  }
}

TEST_F(OnceView, NamesTheFaultInADamagedModel) {
  const auto damaged = [&](std::string_view from, std::string_view to) {
    write_model(folder, from, to);
    return run_on_gpu({"view", "model/a.gltf", "--size", "16x16", "--frames", "1"}, ToolDriver::named("gl"));
  };
  EXPECT_TRUE(ended(damaged("]}", ""), 1, "model/a.gltf: it cannot be read"));
  EXPECT_TRUE(ended(damaged("a+b.bin", "gone.bin"), 1, "gone.bin"));
  EXPECT_TRUE(ended(damaged("\"count\": 4", "\"count\": 5"), 1, "past the end"));
  EXPECT_TRUE(ended(damaged("{\"mesh\": 0}", "{\"children\": [0]}"), 1, "node 0"));
  EXPECT_TRUE(ended(damaged("{\"mesh\": 0}", R"({"scale": ["1", 1, 1]})"), 1, "the scale of node 0 is not 3 numbers"));
  EXPECT_TRUE(ended(damaged("\"source\": 1", "\"source\": 9"), 1, "there is no image 9"));
}

}  // namespace
}  // namespace texstream::test
