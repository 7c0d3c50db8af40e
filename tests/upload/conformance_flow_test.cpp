// Exact texels however the uploads are cut up, reordered, rerouted or raced.
#include <atomic>
#include <mutex>
#include <thread>

#include "upload/conformance.hpp"

namespace texstream::test {
namespace {

TEST_P(Conformance, TheRingWrapsWithFramesInFlight) {
  start({.staging_bytes = 16_KiB});
  for (std::uint32_t i = 0; i < 24; ++i) {
    // Regions that do not overlap, so that none can hide another's damage, in sizes that do not divide the ring.
    Target& target = make_target({.shape = Shape::d2_array, .extent = {17 + i, 13}, .layers = 4});
    for (std::uint32_t layer = 0; layer < 4; ++layer) {
      write(target, {.offset = {0, 0, layer}, .extent = {17 + i, 13}}, {}, all_lifetimes[(i + layer) % 4]);
      if (layer % 2 == 1) run_frame();
    }
  }
  run_until_idle();
  expect_exact_texels();
  EXPECT_GT(uploader->stats().bytes, 8 * 16_KiB);
  EXPECT_EQ(uploader->stats().free_staging_bytes, 16_KiB);
}

TEST_P(Conformance, RegionsLargerThanTheRingAndTheFrameGoInStrips) {
  start({.bytes_per_frame = 3000, .uploads_per_frame = 2, .staging_bytes = 8_KiB});
  const auto descs = std::to_array<TextureDesc>({{.extent = {70, 50}},
                                                 {.shape = Shape::d1, .extent = {4000}},
                                                 {.shape = Shape::d1_array, .extent = {100}, .layers = 30},
                                                 {.format = Format::rgba32_float, .extent = {700, 2}},
                                                 {.shape = Shape::d3, .extent = {15, 13, 17}},
                                                 {.shape = Shape::cube, .extent = {22, 22}},
                                                 {or_etc2(Format::bc7_unorm), Shape::d2_array, {101, 50}, 2},
                                                 {.format = or_etc2(Format::bc7_unorm), .extent = {1001, 6}}});
  std::uint64_t total = 0;
  for (const TextureDesc& desc : descs) {
    write(make_target(desc), level_region(desc, 0), {}, Lifetime::copied);
    write(make_target(desc, Owner::host), level_region(desc, 0), {.row_length = desc.extent.width + 7},
          Lifetime::borrowed);
    total += 2 * chain_bytes(desc);
  }
  run_until_idle();
  expect_exact_texels();
  EXPECT_EQ(uploader->stats().bytes, total);
  EXPECT_LE(uploader->stats().peak_frame_bytes, 3000U);
}

// Validation takes a block at the ragged edge of such a level to reach into the next row, layer, level or image.
TEST_P(Conformance, SingleBlocksOfLevelsWithRaggedEdgesShareAFrame) {
  start();
  std::vector<Target*> targets;
  for (const Format format : {or_etc2(Format::bc1_rgba_unorm), or_etc2(Format::bc7_unorm), Format::astc_6x6_unorm}) {
    if (!gpu->device().can_sample(format)) continue;
    for (const Extent extent : {Extent{37, 6}, Extent{37, 12}, Extent{24, 12}}) {
      for (const Owner owner : {Owner::library, Owner::host}) {
        targets.push_back(&make_target({format, Shape::d2_array, extent, 2, 2}, owner));
        write_every_level(*targets.back());
      }
    }
  }
  run_until_idle();
  for (std::uint32_t i = 0; i < 60; ++i) {
    const std::uint32_t level = i % 2;
    const std::uint32_t block = i / 2;
    for (Target* target : targets) {
      const FormatInfo& format = format_info(target->desc.format);
      const Extent size = level_extent(target->desc, level);
      const std::uint32_t x = block / 3 * format.block_width;
      const std::uint32_t y = block % 3 * format.block_height;
      if (x >= size.width || y >= size.height) continue;
      const Extent extent{std::min<std::uint32_t>(format.block_width, size.width - x),
                          std::min<std::uint32_t>(format.block_height, size.height - y), 2};
      write(*target, {level, {x, y, 0}, extent});
    }
  }
  expect_exact_texels();
}

TEST_P(Conformance, SettingsChangeInMidStreamAndNothingIsLost) {
  UploadSettings settings = {.bytes_per_frame = 4_KiB, .staging_bytes = 32_KiB};
  start(settings);
  const std::vector<StagingStrategy> strategies = expected_strategies();
  for (std::uint32_t change = 0; change < 8; ++change) {
    write_every_level(make_target({.extent = {40, 33}, .levels = 3}), all_lifetimes[change % 3]);
    // Space that was reserved in the old ring is filled and sent after the change.
    Target& late = make_target({.extent = {4, 4}});
    Reservation space = must(uploader->reserve({late.image, level_region(late.desc, 0)}));
    run_frame();
    ASSERT_NE(uploader->stats().pending, 0U);

    settings.strategy = strategies[change % strategies.size()];
    settings.staging_bytes = change % 2 == 0 ? 16_KiB : 48_KiB;
    settings.staging_alignment = 4U << change;
    settings.bytes_per_frame = 1_KiB + 300 * std::uint64_t{change};
    ASSERT_TRUE(succeeds(uploader->configure(settings)));
    run_frame();
    EXPECT_EQ(uploader->stats().strategy, settings.strategy);
    EXPECT_LE(uploader->stats().frame_bytes, settings.bytes_per_frame);

    const Bytes texels = random_texels(random, late.desc.format, {4, 4});
    late.model.write(level_region(late.desc, 0), texels);
    tickets.push_back(must(fill_and_enqueue(std::move(space), 16, texels)));
  }
  run_until_idle();
  expect_exact_texels();
}

TEST_P(Conformance, RegionsOverTheThresholdGoDirectOnOpenGl) {
  start({.bytes_per_frame = 5000, .staging_bytes = 64_KiB, .direct_threshold = 1_KiB});
  Target& target = make_target({.shape = Shape::d2_array, .extent = {32, 32}, .layers = 3});
  write(target, level_region(target.desc, 0), {.row_length = 37, .image_height = 35}, Lifetime::borrowed);
  write(target, {.offset = {3, 3, 1}, .extent = {16, 16}});
  write(target, {.offset = {9, 9, 1}, .extent = {17, 16}}, {.row_alignment = 16});
  write(target, {.offset = {20, 20, 1}, .extent = {8, 8}}, {}, Lifetime::moved);
  expect_exact_texels();
  const bool rerouted = gpu->is_gl() && GetParam() != StagingStrategy::direct;
  EXPECT_EQ(uploader->stats().direct_fallbacks, rerouted ? 2U : 0U);
  EXPECT_LE(uploader->stats().peak_frame_bytes, 5000U);
}

TEST_P(Conformance, AFullRingFallsBackToDirectOnlyIfAllowed) {
  for (const bool allowed : {false, true}) {
    start({.staging_bytes = 8_KiB, .direct_fallback = allowed});
    for (std::size_t i = 0; i < 12; ++i) write_every_level(make_target({.extent = {24, 24}}), all_lifetimes[i % 3]);
    run_until_idle();
    expect_exact_texels();
    const bool rerouted = allowed && gpu->is_gl() && GetParam() != StagingStrategy::direct;
    EXPECT_EQ(uploader->stats().direct_fallbacks != 0, rerouted);
  }
}

TEST_P(Conformance, AnImmediateWriteLandsInItsFrame) {
  start({.bytes_per_frame = 2_KiB, .staging_bytes = 64_KiB});
  Target& target = make_target({.extent = {32, 32}});
  write_every_level(target);
  run_until_idle();

  const Upload upload = {target.image, {.offset = {5, 6}, .extent = {20, 15}}, {.row_length = 25}};
  const Bytes texels = random_texels(random, target.desc.format, upload.region.extent);
  Bytes source = padded(texels, target.desc.format, upload.region.extent, upload.layout);
  Frame frame = uploader->begin_frame(gpu->begin());
  tickets.push_back(must(uploader->write_now(frame, upload, source)));
  target.model.write(upload.region, texels);
  std::ranges::fill(source, std::byte{0});
  EXPECT_TRUE(fails(uploader->write_now(frame, upload, source), ErrorCode::busy));
  gpu->submit(uploader->end_frame(std::move(frame)));

  EXPECT_TRUE(target.model.matches(0, gpu->read_level(target.image, 0)));
  expect_exact_texels();
}

TEST_P(Conformance, AReservationThatOutlivesItsUploaderIsHarmless) {
  start();
  Target& target = make_target({.extent = {4, 4}});
  const Upload upload{target.image, level_region(target.desc, 0)};
  Reservation sent = must(uploader->reserve(upload));
  const Reservation dropped = must(uploader->reserve(upload));
  start();
  EXPECT_TRUE(dropped.bytes().empty());
  EXPECT_TRUE(fails(uploader->enqueue(std::move(sent)), ErrorCode::invalid_argument, "shut down"));
  write_every_level(target);
  expect_exact_texels();
}

TEST_P(Conformance, DestroyingAnImageFailsOnlyItsOwnUploads) {
  start({.bytes_per_frame = 1_KiB, .staging_bytes = 16_KiB});
  const ImageHandle doomed = gpu->create_image({.extent = {64, 64}});
  const Ticket ticket = must(uploader->enqueue({doomed, {.extent = {64, 64}}}, Texels::take(Bytes(16_KiB))));
  write_every_level(make_target({.extent = {16, 16}}));
  while (uploader->stats().bytes < 2_KiB) run_frame();
  gpu->destroy(doomed);
  run_until_idle();
  EXPECT_TRUE(fails(ticket.result(), ErrorCode::stale_handle));
  expect_exact_texels();
}

// The model needs to know the order of overlapping writes. Three images are shared, each behind a lock of the test's;
// in the fourth, each producer has a layer to itself and takes no lock.
TEST_P(Conformance, EightProducersEndWithWhatASequentialModelGives) {
  constexpr std::uint32_t producers = 8;
  constexpr int writes_each = 120;
  start({.bytes_per_frame = 24_KiB, .uploads_per_frame = 48, .staging_bytes = 64_KiB, .queued_bytes = 96_KiB});
  const std::array targets = {&make_target({.extent = {64, 64}, .levels = 2}),
                              &make_target({.shape = Shape::d3, .extent = {24, 24, 8}}, Owner::host),
                              &make_target({.format = Format::r8_unorm, .extent = {127, 99}}),
                              &make_target({.shape = Shape::d2_array, .extent = {48, 48}, .layers = producers})};
  for (Target* target : targets) write_every_level(*target);

  std::array<std::mutex, 3> locks;
  std::atomic<std::uint32_t> running = producers;
  std::atomic<int> ended = 0;
  const auto write_one = [&](std::uint32_t producer, std::mt19937& dice) {
    const std::size_t choice = dice() % targets.size();
    Target& target = *targets[choice];
    Upload upload = {
        target.image, random_region(dice, target.desc), {}, static_cast<Priority>(dice() % 4), WhenFull::block};
    if (choice == locks.size()) std::tie(upload.region.offset.z, upload.region.extent.depth) = std::pair(producer, 1U);
    const Bytes texels = random_texels(dice, target.desc.format, upload.region.extent);
    const auto lock = choice < locks.size() ? std::unique_lock(locks[choice]) : std::unique_lock<std::mutex>();
    Result<Ticket> ticket = enqueue(upload, target.desc.format, texels, all_lifetimes[dice() % 4]);
    if (fails(ticket, ErrorCode::busy)) ticket = enqueue(upload, target.desc.format, texels, Lifetime::copied);
    ASSERT_TRUE(succeeds(ticket));
    ticket->on_end([&ended](const Ticket& done) { ended += done.state() != TicketState::failed; });
    if (dice() % 8 != 0 || !ticket->cancel()) target.model.write(upload.region, texels);
  };
  {
    std::vector<std::jthread> threads;
    threads.reserve(producers);
    for (std::uint32_t producer = 0; producer < producers; ++producer) {
      threads.emplace_back([&, producer] {
        std::mt19937 dice(producer);
        for (int i = 0; i < writes_each; ++i) write_one(producer, dice);
        --running;
      });
    }
    while (running != 0) run_frame();
  }
  expect_exact_texels();
  EXPECT_EQ(ended, int{producers} * writes_each);
  EXPECT_LE(uploader->stats().peak_frame_bytes, 24_KiB);
}

}  // namespace
}  // namespace texstream::test
