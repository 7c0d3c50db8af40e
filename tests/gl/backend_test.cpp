// What the streamer and render targets ask of the backend, checked below them, where every shape can be tried.
#include <algorithm>
#include <cstring>

#include "core/access.hpp"
#include "gl/image.hpp"
#include "gpu/context.hpp"
#include "support/expect.hpp"
#include "support/gl/textures.hpp"
#include "support/gpu.hpp"
#include "upload/texel_model.hpp"

namespace texstream::test {
namespace {

class GlBackend : public testing::Test {
 protected:
  std::unique_ptr<gpu::Image> make(const gpu::ImageSpec& spec) { return must(backend.create_image(spec, "image")); }

  void fill(gpu::Image& image, std::uint32_t level, std::span<const std::byte> texels) {
    const Region region = level_region(image.desc(), level);
    const std::uint64_t pitch = packed_bytes(image.desc().format, {region.extent.width});
    const gpu::Write write = {.image = &image, .region = region, .source = texels.data(), .row_pitch = pitch};
    ASSERT_TRUE(succeeds(context.run_now({.writes = {write}})));
  }

  static std::vector<std::byte> read(const gpu::Image& image, std::uint32_t level) {
    const gl::Image& texture = gl::Image::from(image);
    return read_texture({texture.target(), texture.name()}, image.desc(), level);
  }

  std::vector<TextureDesc> supported_shapes(Format format) const {
    std::vector<TextureDesc> descs = every_shape(format);
    std::erase_if(descs, [&](const TextureDesc& desc) { return !backend.support(format, desc.shape).sample; });
    return descs;
  }

  static std::vector<std::byte> ramp(const TextureDesc& desc, std::uint32_t level) {
    std::vector<std::byte> bytes(level_bytes(desc, level));
    for (std::size_t i = 0; i < bytes.size(); ++i) bytes[i] = static_cast<std::byte>((i + level) % 61 + 1);
    return bytes;
  }

  std::unique_ptr<Gpu> host = make_gpu();
  gpu::Context& context = *detail::Access::context(host->device());
  gpu::Backend& backend = context.backend();
  const bool is_33 = std::getenv("TEXSTREAM_TEST_DRIVER") == std::string_view("gl33");
};

TEST_F(GlBackend, TheLimitedDriverReallyIs33) {
  const gl::Api api = must(gl::Api::load(load_gl));
  EXPECT_EQ(api.text(GL_VERSION).starts_with("3.3 (Core Profile)"), is_33) << api.text(GL_VERSION);
  const gl::Features& has = api.has;
  for (const bool newer : {has.buffer_storage, has.texture_storage, has.copy_image, has.clear_texture,
                           has.storage_buffers, has.storage_images, has.cube_arrays, has.compressed_pixel_storage,
                           has.seamless_samplers, has.labels, has.reset_status, has.rgb565}) {
    EXPECT_EQ(newer, !is_33);
  }
  EXPECT_EQ(load_gl("glTextureSubImage2D") == nullptr, is_33);
  EXPECT_EQ(backend.caps().copies_levels, !is_33);
  EXPECT_EQ(host->device().supports_feedback(), !is_33);
}

TEST_F(GlBackend, CopiesLevelsOfEveryShapeDownToOneTexel) {
  if (is_33) GTEST_SKIP() << "3.3 uploads the levels again";
  for (const Format format : {Format::rgba8_srgb, Format::r16_uint, Format::bc1_rgb_unorm, Format::bc7_unorm}) {
    for (const TextureDesc& desc : supported_shapes(format)) {
      SCOPED_TRACE(concat(desc.format, " ", desc.shape));
      const auto from = make({desc});
      const auto to = make({from_level(desc, 1)});
      for (std::uint32_t level = 0; level < 5; ++level) fill(*from, level, ramp(desc, level));
      ASSERT_TRUE(succeeds(context.run_now({.copies = {{from.get(), to.get(), 1, 0, 4}}})));
      for (std::uint32_t level = 1; level < 5; ++level) EXPECT_EQ(read(*to, level - 1), ramp(desc, level));
    }
  }
}

// A target that is sampled before its first write must not show what its memory held before.
TEST_F(GlBackend, ClearsEveryLevelAndLayerWhateverTheHostsScissor) {
  glEnable(GL_SCISSOR_TEST);
  glScissor(0, 0, 1, 1);
  for (const Format format : {Format::rgba8_unorm, Format::rgba16_float, Format::r32_uint, Format::d24_unorm_s8_uint}) {
    std::vector<TextureDesc> descs = supported_shapes(format);
    descs.push_back({format, Shape::d2, {512, 200}});
    for (const TextureDesc& desc : descs) {
      SCOPED_TRACE(concat(desc.format, " ", desc.shape));
      const bool color = format_info(format).aspect == Aspect::color;
      const auto image = make({desc, color ? ImageUsage::color_attachment : ImageUsage::depth_attachment});
      for (std::uint32_t level = 0; level < desc.levels; ++level) fill(*image, level, ramp(desc, level));
      ASSERT_TRUE(succeeds(context.run_now({.clears = {image.get()}})));
      for (std::uint32_t level = 0; level < desc.levels; ++level) {
        EXPECT_EQ(read(*image, level), std::vector<std::byte>(level_bytes(desc, level)));
      }
    }
  }
  glDisable(GL_SCISSOR_TEST);
}

// Averaging sRGB values as they are stored darkens the mips, and not every format can have mips generated.
TEST_F(GlBackend, GeneratesMipsInLinearLightOrSaysItCannot) {
  const std::array<std::uint32_t, 4> checker = {0, ~0U, ~0U, 0};
  for (const auto& [format, grey] : {std::pair(Format::rgba8_srgb, 188), std::pair(Format::rgba8_unorm, 128)}) {
    const auto image = make({{.format = format, .extent = {2, 2}, .levels = 2}});
    fill(*image, 0, std::as_bytes(std::span(checker)));
    ASSERT_TRUE(succeeds(backend.generate_mips({}, *image)));
    EXPECT_NEAR(std::to_integer<int>(read(*image, 1)[0]), grey, 1);
    EXPECT_NEAR(std::to_integer<int>(read(*image, 1)[3]), 128, 1);
  }
  const auto blocks = make({{.format = Format::bc1_rgb_unorm, .extent = {4, 4}, .levels = 3}});
  EXPECT_TRUE(fails(backend.generate_mips({}, *blocks), ErrorCode::unsupported, "BC1_RGB_UNORM_BLOCK"));
}

TEST_F(GlBackend, RefusesImagesThatTheDeviceCannotHave) {
  const auto refused = [this](const gpu::ImageSpec& spec, ErrorCode code, std::string_view words) {
    EXPECT_TRUE(fails(backend.image_bytes(spec), code, words));
    EXPECT_TRUE(fails(backend.create_image(spec, {}), code, words));
  };
  refused({{.extent = {backend.caps().max_side_2d + 1, 1}}}, ErrorCode::limit_exceeded, "texels a side");
  refused({{.shape = Shape::d2_array, .layers = backend.caps().max_layers + 1}}, ErrorCode::limit_exceeded, "layers");
  refused({{.format = Format::bc1_rgb_unorm, .shape = Shape::d3}}, ErrorCode::unsupported, "3D textures of BC1");
  refused({{.format = Format::bc7_unorm, .shape = Shape::d1}}, ErrorCode::unsupported, "1D textures of BC7");
  refused({{.format = Format::d32_float, .shape = Shape::d3}}, ErrorCode::unsupported, "3D textures of D32");
  refused({{.format = Format::pvrtc1_4bpp_unorm}}, ErrorCode::unsupported, "PVRTC1");
  refused({{.format = Format::bc4_unorm}, ImageUsage::color_attachment}, ErrorCode::unsupported, "cannot render");
  refused({{}, ImageUsage::depth_attachment}, ErrorCode::unsupported, "cannot render");
  refused({.samples = 4}, ErrorCode::unsupported, "multisampled");
  refused({{.levels = 2}}, ErrorCode::invalid_argument, "levels");
  EXPECT_TRUE(fails(backend.create_image({{.format = Format::e5b9g9r9_ufloat}, ImageUsage::color_attachment}, {}),
                    ErrorCode::unsupported, "cannot render"));
}

TEST_F(GlBackend, CountsThreeChannelsAsFour) {
  EXPECT_EQ(must(backend.image_bytes({{.format = Format::rgb8_unorm, .extent = {2, 2}, .levels = 2}})), 20U);
  EXPECT_EQ(must(backend.image_bytes({{.format = Format::bc1_rgb_unorm, .extent = {36, 36}, .levels = 6}})), 944U);
}

// One texel through a shader, so that the format table, swizzles and sRGB are checked against known colours.
TEST_F(GlBackend, ShadersReadEachLayoutAsItsNameSays) {
  struct Case {
    Format format;
    std::uint64_t texel;
    Rgba expected;
    Swizzle swizzle = {};
  };
  using enum Format;
  const auto cases = std::to_array<Case>({
      {r4g4b4a4_unorm, 0xF842, {255, 136, 68, 34}},
      {b4g4r4a4_unorm, 0xF842, {68, 136, 255, 34}},
      {a4r4g4b4_unorm, 0xF842, {136, 68, 34, 255}},
      {a4b4g4r4_unorm, 0xF842, {34, 68, 136, 255}},
      {r5g6b5_unorm, 0xF820, {255, 4, 0, 255}},
      {b5g6r5_unorm, 0xF820, {0, 4, 255, 255}},
      {r5g5b5a1_unorm, 0xF841, {255, 8, 0, 255}},
      {b5g5r5a1_unorm, 0xF840, {0, 8, 255, 0}},
      {a1r5g5b5_unorm, 0xFC20, {255, 8, 0, 255}},
      {r8_srgb, 188, {128, 0, 0, 255}},
      {rg8_srgb, 0xFFBC, {128, 255, 0, 255}},
      {rg8_snorm, 0x817F, {255, 0, 0, 255}},
      {rgb8_unorm, 0x030201, {1, 2, 3, 255}},
      {bgr8_unorm, 0x030201, {3, 2, 1, 255}},
      {bgr8_srgb, 0xBC00FF, {128, 0, 255, 255}},
      {bgra8_unorm, 0x04030201, {3, 2, 1, 4}},
      {bgra8_srgb, 0xBCBC00FF, {128, 0, 255, 188}},
      {a2r10g10b10_unorm, 0x7FF00000, {255, 0, 0, 85}},
      {a2b10g10r10_unorm, 0x7FF00000, {0, 0, 255, 85}},
      {rg16_unorm, 0x4040FFFF, {255, 64, 0, 255}},
      {rgba16_float, 0x3C00'0000'3400'3C00, {255, 64, 0, 255}},
      {rg32_float, 0x3E800000'3F800000, {255, 64, 0, 255}},
      {b10g11r11_ufloat, 0x3C0, {255, 0, 0, 255}},
      {e5b9g9r9_ufloat, 0x80000100, {255, 0, 0, 255}},
      {d24_unorm_s8_uint, 0x404040FF, {64, 0, 0, 255}},
      {bc1_rgb_srgb, 0xBDF7, {130, 132, 130, 255}},
      {bc1_rgb_unorm, 0xFFFFFFFF'00000000, {0, 0, 0, 255}},
      {bc1_rgba_unorm, 0xFFFFFFFF'00000000, {0, 0, 0, 0}},
      {bc4_unorm, 200, {200, 0, 0, 255}},
      {a8_unorm, 77, {0, 0, 0, 77}},
      {a8_unorm, 77, {77, 0, 255, 0}, {Channel::a, Channel::r, Channel::one, Channel::zero}},
      {rg8_unorm, 0x0114, {20, 20, 20, 1}, {Channel::r, Channel::r, Channel::r, Channel::g}},
  });
  const gpu::Sampler* sampler = must(context.sampler(samplers::nearest_clamp));
  for (const Case& texel : cases) {
    const auto image = make({{.format = texel.format, .swizzle = texel.swizzle}});
    fill(*image, 0, std::as_bytes(std::span(&texel.texel, 1)));
    context.slots().point(ShaderIndex{5}, {image.get(), sampler}, {});
    Frame frame = host->device().begin_frame(host->begin());
    const Rgba seen = host->draw(frame, {.index = ShaderIndex{5}})().at(0, 0);
    host->submit(host->device().end_frame(std::move(frame)));
    for (std::size_t channel = 0; channel < 4; ++channel) {
      EXPECT_NEAR(seen[channel], texel.expected[channel], 1) << concat(texel.format, ", channel ", channel);
    }
  }
}

TEST_F(GlBackend, FeedbackIsMovedOutAndReadOnceItsFrameHasCompleted) {
  if (is_33) GTEST_SKIP() << "3.3 has no storage buffers";
  const auto image = make({});
  const gpu::SlotView view = {image.get(), must(context.sampler({}))};
  for (const std::uint32_t slot : {200U, 6U, 7U}) context.slots().point(ShaderIndex{slot}, view, {1024, 1024});
  const auto run_frame = [&](std::initializer_list<std::pair<std::uint32_t, std::uint32_t>> slots_and_sizes) {
    Frame frame = host->device().begin_frame(host->begin());
    const gpu::Table table = context.table_of(frame.serial());
    context.slots().replay(backend, table);
    backend.write_header(table, {.feedback_phase = 5});
    for (const auto& [slot, size] : slots_and_sizes) {
      host->draw(frame, {.index = ShaderIndex{slot}, .width = size, .height = size, .read = Draw::Read::sample});
    }
    backend.capture_feedback({}, table, 201);
    host->submit(host->device().end_frame(std::move(frame)));
    context.drain();
    const std::span<const std::uint32_t> words = backend.read_feedback(table, 256);
    return std::array{words[6], words[7], words[200], words[255]};
  };
  EXPECT_EQ(run_frame({{6, 32}, {200, 8}}), (std::array{32U, 0U, 8U, 0U}));
  EXPECT_EQ(run_frame({{7, 16}}), (std::array{0U, 16U, 0U, 0U}));
}

}  // namespace
}  // namespace texstream::test
