// The table's bookkeeping, and the textures behind its rows. tests/tool draws with the rows themselves.
#include <algorithm>
#include <cmath>
#include <future>
#include <mutex>
#include <set>

#include <texstream/material.hpp>
#include <texstream/memory_source.hpp>
#include <texstream/streamer.hpp>

#include "support/expect.hpp"
#include "support/files.hpp"
#include "support/gpu.hpp"

namespace texstream::test {
namespace {

/// Names are numbers, and the texture of number n is (n, 0, 0, 255). Ids are given out in the order of asking.
class NumberSource final : public Source {
 public:
  Result<ResourceId> find(std::string_view name) override {
    const std::scoped_lock lock(mutex_);
    const auto id = static_cast<std::size_t>(std::ranges::find(names_, name) - names_.begin());
    if (id == names_.size()) names_.emplace_back(name);
    return ResourceId{id};
  }

  [[nodiscard]] std::string name(ResourceId id) const override {
    const std::scoped_lock lock(mutex_);
    return names_.at(static_cast<std::size_t>(id));
  }

  Result<std::unique_ptr<ImageReader>> open(ResourceId id, const DecodeOptions& options) override {
    const auto file = std::make_shared<Bytes>(make_png(4, 4, 4, repeated({std::stoi(name(id)), 0, 0, 255}, 16)));
    return open_image(memory_file(name(id), *file, file), options);
  }

 private:
  mutable std::mutex mutex_;
  std::vector<std::string> names_;
};

class Materials : public testing::Test {
 protected:
  static constexpr std::uint32_t frames_in_flight = 3;

  [[nodiscard]] MaterialTexture texture(int number) const { return {.key = mount.key(std::to_string(number))}; }
  [[nodiscard]] MaterialDesc painted(int number) const { return {.base_color = texture(number)}; }

  Rgba frame(ShaderIndex shown = {}, std::uint32_t level = 0) {
    Frame current = streamer.begin_frame(gpu->begin());
    EXPECT_TRUE(succeeds(table->update(current)));
    const PendingPicture picture = gpu->draw(current, {.index = shown, .level = level});
    gpu->submit(streamer.end_frame(std::move(current)));
    return picture().at(0, 0);
  }

  void frames(std::uint32_t count) {
    for (std::uint32_t i = 0; i < count; ++i) frame();
  }

  void load(Material material) {
    for (const Texture held : table->textures(material)) {
      if (held) must(streamer.preload({&held, 1}));
    }
  }

  void remake(const MaterialTableOptions& options) {
    table.reset();
    table = must(MaterialTable::create(gpu->device(), streamer, options));
  }

  std::unique_ptr<Gpu> gpu = make_gpu({.frames_in_flight = frames_in_flight});
  Streamer streamer = must(Streamer::create(gpu->device(), {.upload = {.staging_bytes = 1_MiB}}));
  Mount mount = streamer.mount(std::make_shared<NumberSource>());
  std::optional<MaterialTable> table = must(MaterialTable::create(gpu->device(), streamer));
};

TEST_F(Materials, AHundredThousandInstancesOfTenMaterialsMakeTenRows) {
  std::vector<Material> bases;
  bases.reserve(10);
  for (int i = 0; i < 10; ++i)
    bases.push_back(must(table->acquire({.base_color = texture(i), .normal = texture(20 + i)})));
  ASSERT_EQ(table->stats().texture_acquires, 20U);

  std::set<MaterialIndex> rows;
  for (std::size_t i = 0; i < 100'000; ++i)
    rows.insert(table->index(must(table->acquire(bases[i % 10], {.roughness = 1}))));
  EXPECT_EQ(rows.size(), 10U);
  EXPECT_EQ(table->stats().rows, 10U);
  EXPECT_EQ(table->stats().references, 100'010U);
  EXPECT_EQ(table->stats().texture_acquires, 20U);

  // The streamer's own count agrees: one release undoes the one acquire.
  const Texture first = table->textures(bases[0])[0];
  ASSERT_TRUE(succeeds(streamer.release(first)));
  EXPECT_TRUE(fails(streamer.status(first), ErrorCode::stale_handle));
}

TEST_F(Materials, AbsentTexturesAreTheReservedDefaults) {
  using enum ShaderIndex;
  const Material plain = must(table->acquire({.normal = {.sampler = samplers::nearest_clamp, .uv_set = 1}}));
  EXPECT_EQ(table->row(plain).textures, (std::array{white, flat_normal, white, white, white}));
  EXPECT_EQ(streamer.stats().textures, 0U);
  EXPECT_EQ(must(table->acquire(MaterialDesc{})), plain) << "an absent texture's sampler makes no difference";
}

TEST_F(Materials, ATexturesArrivalRewritesNoRow) {
  const Material material = must(table->acquire({.base_color = texture(188), .occlusion = texture(188)}));
  const MaterialRow before = table->row(material);
  frames(frames_in_flight);
  EXPECT_EQ(table->stats().row_writes, 2 * frames_in_flight)
      << "the fallback and this one, once for each frame in flight";

  load(material);
  EXPECT_NEAR(frame(before.textures[0])[0], 128, 1) << "base colour is sRGB";
  EXPECT_EQ(frame(before.textures[3]), (Rgba{188, 0, 0, 255})) << "occlusion is not";
  frames(frames_in_flight);
  EXPECT_EQ(table->row(material).textures, before.textures);
  EXPECT_EQ(table->stats().row_writes, 2 * frames_in_flight);
}

TEST_F(Materials, ByDefaultTexturesAreSharedWithAPlainAcquire) {
  const Material material = must(table->acquire(
      {.base_color = texture(1), .normal = texture(2), .metal_roughness = texture(3), .emissive = texture(4)}));
  const auto& textures = table->textures(material);
  EXPECT_EQ(streamer.acquire(texture(1).key), textures[0]);
  EXPECT_EQ(streamer.acquire(texture(2).key, {.content = Content::normal_map}), textures[1]);
  EXPECT_EQ(streamer.acquire(texture(3).key, {.content = Content::data, .placeholder = Placeholder::white}),
            textures[2]);
  EXPECT_EQ(streamer.acquire(texture(4).key, {.placeholder = Placeholder::black}), textures[4]);
  EXPECT_EQ(streamer.stats().textures, 4U);
}

TEST_F(Materials, TexturesCanReadAsGltfMeansThem) {
  remake({.import_as_gltf = true});
  const auto files = MemorySource::create();
  const Mount memory = streamer.mount(files);
  const auto add = [&](const char* name, Bytes file) {
    return memory.key(must(files->add_file(name, SharedBytes::take(std::move(file)))));
  };
  const auto shown = [&](const MaterialDesc& desc, std::size_t role, std::uint32_t level = 0) {
    const Material material = must(table->acquire(desc));
    load(material);
    return frame(table->row(material).textures[role], level);
  };

  const Key signed_normal = add("signed", make_ktx2({.format = Format::rg8_snorm}, {bytes_of({0x81, 64})}));
  EXPECT_EQ(shown({.normal = {signed_normal}}, 1), (Rgba{0, 192, 0, 255}));

  const Key marked_linear = add("linear", make_dds({}, {bytes_of({188, 0, 0, 255})}));
  EXPECT_EQ(shown({.base_color = {marked_linear}}, 0)[0], 188);
  EXPECT_NEAR(shown({.base_color = {.key = marked_linear, .color_space = ColorSpace::by_content}}, 0)[0], 128, 1);

  // Level 1 mixes a solid red texel with a green one whose alpha is 0.
  const MaterialTexture mixed{add("mixed", make_png(2, 1, 4, bytes_of({255, 0, 0, 255, 0, 255, 0, 0})))};
  EXPECT_NEAR(shown({.base_color = mixed}, 0, 1)[1], 128, 1);
  EXPECT_NEAR(shown({.base_color = mixed, .alpha_mode = AlphaMode::mask, .alpha_cutoff = 0}, 0, 1)[1], 128, 1);
  EXPECT_NEAR(shown({.emissive = mixed, .alpha_mode = AlphaMode::blend}, 4, 1)[1], 128, 1);
  EXPECT_EQ(shown({.base_color = mixed, .alpha_mode = AlphaMode::blend}, 0, 1)[1], 0);

  const Key rows = add("rows", make_png(1, 2, 1, bytes_of({10, 200})));
  EXPECT_EQ(shown({.occlusion = {rows}}, 3)[0], 10);
  EXPECT_EQ(shown({.occlusion = {.key = rows, .flip_vertically = true}}, 3)[0], 200);
}

TEST_F(Materials, ASamplerWithoutMipsGetsNoneGenerated) {
  const Material material =
      must(table->acquire({.base_color = {texture(1).key, {.max_lod = 0.25F}}, .emissive = texture(2)}));
  load(material);
  EXPECT_EQ(must(streamer.status(table->textures(material)[0])).desc->levels, 1U);
  EXPECT_EQ(must(streamer.status(table->textures(material)[4])).desc->levels, 3U);
}

TEST_F(Materials, EveryOverrideMakesItsOwnRowAndIdentity) {
  const Material base = must(table->acquire(painted(1)));
  const std::vector<MaterialOverrides> changes = {
      {},
      {.base_color = texture(2)},
      {.base_color = MaterialTexture{texture(1).key, samplers::linear_clamp}},
      {.base_color = MaterialTexture{.key = texture(1).key, .uv_set = 1}},
      {.base_color = MaterialTexture{.key = texture(1).key, .flip_vertically = true}},
      {.base_color = MaterialTexture{.key = texture(1).key, .color_space = ColorSpace::linear}},
      {.base_color = MaterialTexture{}},
      {.normal = texture(2)},
      {.metal_roughness = texture(2)},
      {.occlusion = texture(2)},
      {.emissive = texture(2)},
      {.base_color_factor = std::array{1.0F, 1.0F, 1.0F, 0.25F}},
      {.emissive_factor = std::array{0.0F, 0.0F, 0.25F}},
      {.metallic = 0.25F},
      {.roughness = 0.25F},
      {.normal_scale = 0.25F},
      {.occlusion_strength = 0.25F},
      {.alpha_mode = AlphaMode::blend},
      {.alpha_cutoff = 0.25F},
      {.double_sided = true}};
  std::set<MaterialId> identities;
  for (const MaterialOverrides& change : changes)
    identities.insert(must(table->identity(must(table->acquire(base, change)))));
  EXPECT_EQ(identities.size(), changes.size());
  EXPECT_EQ(table->stats().rows, changes.size());

  const MaterialRow& rough = table->row(must(table->acquire(base, {.roughness = 0.25F})));
  EXPECT_EQ(rough.roughness, 0.25F);
  EXPECT_EQ(rough.metallic, 1);
  EXPECT_EQ(rough.textures, table->row(base).textures);
  EXPECT_EQ(must(table->acquire({.metallic = 0.0F})), must(table->acquire({.metallic = -0.0F})));
}

TEST_F(Materials, IdentityIsTheSameInAnyLoadOrder) {
  const Material first = must(table->acquire({.base_color = texture(1), .normal = texture(2), .roughness = 0.5F}));
  mount = streamer.mount(std::make_shared<NumberSource>());
  must(table->acquire({.base_color = texture(7), .normal = texture(2)}));
  const Material second = must(table->acquire({.base_color = texture(1), .normal = texture(2), .roughness = 0.5F}));
  EXPECT_NE(first, second) << "one name in two mounts is two textures";
  EXPECT_EQ(must(table->identity(first)), must(table->identity(second)));
  // Hosts store identities, so this number may never change.
  EXPECT_EQ(static_cast<std::uint64_t>(must(table->identity(first))), 13125044751180296201U);
}

TEST_F(Materials, TheLastReleaseFreesTheRowAndItsTextures) {
  remake({.capacity = 1});
  const Material old = must(table->acquire(painted(1)));
  const MaterialIndex row = table->index(old);
  must(table->acquire(painted(1)));
  EXPECT_TRUE(fails(table->acquire(painted(2)), ErrorCode::limit_exceeded, "capacity"));
  must(table->release(old));
  EXPECT_EQ(streamer.stats().textures, 1U);
  must(table->release(old));
  EXPECT_EQ(streamer.stats().textures, 0U);
  EXPECT_EQ(table->stats().rows, 0U);

  EXPECT_TRUE(fails(table->acquire(painted(2)), ErrorCode::busy)) << "this frame's draws may still use the row";
  frame();
  const Material next = must(table->acquire(painted(2)));
  EXPECT_EQ(table->index(next), row);
  EXPECT_EQ(table->index(old), MaterialIndex::fallback);
  EXPECT_EQ(table->row(old).textures[0], ShaderIndex::white);
  EXPECT_TRUE(fails(table->release(old), ErrorCode::stale_handle));
  EXPECT_TRUE(fails(table->acquire(old, {}), ErrorCode::stale_handle));
  EXPECT_TRUE(fails(table->identity({}), ErrorCode::stale_handle, "null"));
  table.reset();
  EXPECT_EQ(streamer.stats().textures, 0U);
}

TEST_F(Materials, NonsenseIsRefused) {
  EXPECT_TRUE(fails(table->acquire({.roughness = NAN}), ErrorCode::invalid_argument, "roughness"));
  EXPECT_TRUE(
      fails(table->acquire({.normal = {.key = texture(1).key, .uv_set = 4}}), ErrorCode::invalid_argument, "uv_set"));
  EXPECT_TRUE(fails(MaterialTable::create(gpu->device(), streamer), ErrorCode::invalid_argument, "already"));
  EXPECT_TRUE(
      fails(MaterialTable::create(gpu->device(), streamer, {.capacity = 0}), ErrorCode::invalid_argument, "capacity"));
  EXPECT_EQ(streamer.stats().textures, 0U);
}

TEST_F(Materials, ThreadsShareRowsWhileFramesRun) {
  const auto churn = [this] {
    for (int i = 0; i < 500; ++i) {
      const float roughness = static_cast<float>(i % 4) / 4;
      const Material material = must(table->acquire({.base_color = texture(i % 4), .roughness = roughness}));
      EXPECT_EQ(table->row(material).roughness, roughness);
      EXPECT_EQ(table->row(material).textures[0], streamer.index(table->textures(material)[0]));
      must(table->release(material));
    }
  };
  std::array<std::future<void>, 4> threads;
  for (std::future<void>& thread : threads) thread = std::async(std::launch::async, churn);
  frames(10);
  for (std::future<void>& thread : threads) thread.get();
  EXPECT_EQ(table->stats().rows, 0U);
  EXPECT_EQ(table->stats().references, 0U);
  EXPECT_EQ(streamer.stats().textures, 0U);
}

}  // namespace
}  // namespace texstream::test
