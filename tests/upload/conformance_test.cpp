// Exact texels for every kind of target, texel and source.
#include "upload/conformance.hpp"

#include <atomic>
#include <cstdlib>

namespace texstream::test {

std::vector<StagingStrategy> expected_strategies() {
  using enum StagingStrategy;
  const char* variable = std::getenv("TEXSTREAM_TEST_DRIVER");
  const std::string_view driver = variable ? variable : "";
  if (driver == "gl") return {persistent, persistent_flushed, orphaned, direct};
  if (driver == "gl33") return {orphaned, direct};
  return {persistent, persistent_flushed};
}

INSTANTIATE_TEST_SUITE_P(, Conformance, testing::ValuesIn(expected_strategies()), testing::PrintToStringParamName());

namespace {

TEST(Strategies, TheBestIsChosenAndAMissingOneIsRefused) {
  const auto gpu = make_gpu();
  const std::vector<StagingStrategy> expected = expected_strategies();
  using enum StagingStrategy;
  for (const StagingStrategy strategy : {automatic, persistent, persistent_flushed, orphaned, direct}) {
    const Result<Uploader> uploader =
        Uploader::create(gpu->device(), {.settings = {.staging_bytes = 64_KiB, .strategy = strategy}});
    if (strategy == automatic || std::ranges::count(expected, strategy) != 0) {
      ASSERT_TRUE(succeeds(uploader));
      EXPECT_EQ(uploader->stats().strategy, strategy == automatic ? expected.front() : strategy);
    } else {
      EXPECT_TRUE(fails(uploader, ErrorCode::unsupported, to_string(strategy)));
    }
  }
}

TEST_P(Conformance, EveryTargetTakesWholeLevelsAndRegions) {
  start();
  int made = 0;
  for (const Format format : {Format::rgba8_unorm, or_etc2(Format::bc1_rgba_unorm)}) {
    for (const TextureDesc& desc : every_shape(format)) {
      // Drivers may lack compressed volumes and 1D textures, and OpenGL 3.3 lacks cube arrays.
      if (!can_make(desc)) continue;
      ++made;
      for (const Owner owner : {Owner::library, Owner::host}) {
        Target& target = make_target(desc, owner);
        write_every_level(target);
        for (int i = 0; i < 8; ++i) write(target, random_region(random, desc));
      }
    }
  }
  EXPECT_GE(made, 9);
  expect_exact_texels();
}

TEST_P(Conformance, EveryKindOfTexelArrivesUnchanged) {
  using enum Format;
  start();
  const auto upload = [this](Format format) {
    Target& target = make_target({.format = format, .extent = {29, 14}, .levels = 3});
    write_every_level(target);
    for (int i = 0; i < 4; ++i) write(target, random_region(random, target.desc), {.row_length = 40});
  };
  for (const Format format : {r8_unorm, rg8_snorm, rgba8_srgb, bgra8_unorm, r16_uint, rgba16_float, r32_float,
                              rgba32_float, r5g6b5_unorm, a2b10g10r10_unorm, b10g11r11_ufloat, d16_unorm, d32_float,
                              or_etc2(bc3_unorm), or_etc2(bc4_unorm), or_etc2(bc7_srgb)}) {
    upload(format);
  }
  for (const Format optional : {rgb8_unorm, rgb16_unorm, rgba16_unorm, astc_5x4_unorm, etc2_rgb8_unorm}) {
    if (gpu->device().can_sample(optional)) upload(optional);
  }
  expect_exact_texels();
}

TEST_P(Conformance, DepthAndStencilArriveTogether) {
  start({.bytes_per_frame = 2_KiB, .staging_bytes = 16_KiB});
  int made = 0;
  for (const Format format : {Format::d24_unorm_s8_uint, Format::d32_float_s8_uint}) {
    // Vulkan promises only one of the two.
    if (!gpu->device().can_sample(format)) continue;
    ++made;
    for (const Owner owner : {Owner::library, Owner::host}) {
      Target& target = make_target({format, Shape::d2_array, {19, 11}, 3, 2}, owner);
      write_every_level(target);
      for (const Lifetime lifetime : all_lifetimes) {
        const Region region = random_region(random, target.desc);
        if (lifetime == Lifetime::reserved && !gpu->is_gl()) {
          EXPECT_TRUE(fails(uploader->reserve({target.image, region}), ErrorCode::unsupported, "depth and stencil"));
        } else {
          write(target, region, {.row_length = 21, .image_height = 12}, lifetime);
        }
      }
    }
  }
  EXPECT_GE(made, 1);
  expect_exact_texels();
}

TEST_P(Conformance, PaddedSourcesOfEveryLifetimeNeedNoRepacking) {
  start();
  const auto layouts = std::to_array<TexelLayout>({{.row_length = 32},
                                                   {.image_height = 28},
                                                   {.row_alignment = 8},
                                                   {.row_length = 23, .image_height = 21, .row_alignment = 256}});
  for (const Format format :
       {Format::r8_unorm, Format::rgb8_unorm, Format::rgba16_float, or_etc2(Format::bc1_rgba_unorm)}) {
    for (const TextureDesc& desc : every_shape(format)) {
      if (!can_make(desc)) continue;
      Target& target = make_target(desc);
      write_every_level(target);
      for (const TexelLayout& layout : layouts) {
        for (const Lifetime lifetime : all_lifetimes) write(target, random_region(random, desc), layout, lifetime);
      }
    }
  }
  expect_exact_texels();
}

TEST_P(Conformance, BorrowedBytesAreReleasedOnceEvenIfRefused) {
  start();
  Target& target = make_target({.extent = {8, 8}});
  const Bytes texels = random_texels(random, target.desc.format, {8, 8});
  std::atomic<int> releases = 0;
  const auto lend = [&](const Region& region) {
    return uploader->enqueue({target.image, region}, Texels::borrow(texels, [&releases] { ++releases; }));
  };
  EXPECT_TRUE(fails(lend({.offset = {1}, .extent = {8, 8}}), ErrorCode::invalid_argument, "out of bounds"));
  EXPECT_EQ(releases, 1);
  tickets.push_back(must(lend({.extent = {8, 8}})));
  target.model.write({.extent = {8, 8}}, texels);
  expect_exact_texels();
  EXPECT_EQ(releases, 2);
}

// The harness fails the test on any validation message or GL error, so none of these reached the driver.
TEST_P(Conformance, BadRequestsAreRefusedWithTheReason) {
  start();
  Target& target = make_target({.format = or_etc2(Format::bc1_rgba_unorm), .extent = {16, 16}});
  write_every_level(target);
  const ImageHandle dead = gpu->create_image({});
  gpu->destroy(dead);
  const Bytes bytes(128);
  const auto send = [&](const Upload& upload) { return uploader->enqueue(upload, Texels::copy(bytes)); };
  constexpr ErrorCode invalid = ErrorCode::invalid_argument;
  EXPECT_TRUE(fails(send({target.image, {.offset = {0, 0, 1}, .extent = {4, 4}}}), invalid, "out of bounds"));
  EXPECT_TRUE(fails(send({target.image, {.level = 1, .extent = {4, 4}}}), invalid, "level 1"));
  EXPECT_TRUE(fails(send({target.image, {.offset = {2}, .extent = {4, 4}}}), invalid, "not aligned"));
  EXPECT_TRUE(fails(send({target.image, {.extent = {16, 16}}, {.row_length = 20}}), invalid, "too short"));
  EXPECT_TRUE(fails(send({dead}), ErrorCode::stale_handle));
  EXPECT_EQ(uploader->stats().refused, 5U);
  expect_exact_texels();
}

// A copy that is rounded up to 4x4 texels would overrun the 2x2 and 1x1 levels.
TEST_P(Conformance, LevelsSmallerThanABlockTakeOneWholeBlock) {
  start();
  for (const Lifetime lifetime : all_lifetimes) {
    Target& target = make_target({.format = or_etc2(Format::bc7_unorm), .extent = {4, 4}, .levels = 3});
    write_every_level(target, lifetime);
    const Upload rounded_up = {target.image, {.level = 1, .extent = {4, 4}}};
    EXPECT_TRUE(fails(uploader->enqueue(rounded_up, Texels::take(Bytes(16))), ErrorCode::invalid_argument, "2x2"));
  }
  expect_exact_texels();
  EXPECT_EQ(uploader->stats().bytes, all_lifetimes.size() * 3 * 16);
}

// A staging offset must be a multiple of the texel size, even where that is no power of two. Validation checks each
// offset on Vulkan. Where there is no RGB32F, RGB8 has an awkward size too.
TEST_P(Conformance, TexelsOfTwelveBytesStartOnAMultipleOfTwelve) {
  start({.staging_bytes = 4_KiB, .staging_alignment = 4});
  const std::array awkward = {Format::rgb32_float, Format::rgb8_unorm, Format::rgba32_float};
  const Format format = *std::ranges::find_if(awkward, [this](Format each) { return gpu->device().can_sample(each); });
  for (std::size_t round = 0; uploader->stats().bytes < 10_KiB && round < 400; ++round) {
    write_every_level(make_target({}), all_lifetimes[round % 4]);
    write_every_level(make_target({.format = format, .extent = {3, 3}, .levels = 2}), all_lifetimes[round % 4]);
    if (round % 4 == 3) run_frame();
  }
  expect_exact_texels();
  EXPECT_GT(uploader->stats().bytes, 8_KiB);
}

// OpenGL assumes by default that rows are padded to four bytes. AddressSanitizer guards the seventh byte.
TEST_P(Conformance, RowsOfThreeBytesAreNotReadAsFour) {
  start();
  for (const Lifetime lifetime : all_lifetimes) {
    write_every_level(make_target({.format = Format::r8_unorm, .extent = {3, 2}}, Owner::host), lifetime);
  }
  expect_exact_texels();
  EXPECT_EQ(uploader->stats().bytes, all_lifetimes.size() * 6);
}

}  // namespace
}  // namespace texstream::test
