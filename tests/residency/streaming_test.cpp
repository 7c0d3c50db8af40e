// A texture's life, from acquire() to release().
#include <algorithm>
#include <atomic>
#include <cstring>
#include <thread>

#include "residency/rig.hpp"

namespace texstream::test {
namespace {

void expect_checkerboard(Rig& rig, Texture texture) {
  const Picture picture = rig.picture({.index = rig->index(texture), .width = 256, .height = 256});
  int wrong = 0;
  for (std::uint32_t y = 0; y < 256; ++y) {
    for (std::uint32_t x = 0; x < 256; ++x) wrong += picture.at(x, y) != ((x / 32 + y / 32) % 2 ? black : magenta);
  }
  EXPECT_EQ(wrong, 0);
}

// An index that was read during the load must show the texture afterwards, in every frame in flight.
TEST(Streaming, OneIndexShowsThePlaceholderAndThenTheTexture) {
  for (const std::uint32_t frames_in_flight : {1U, 2U, 3U}) {
    Gate gate;
    Rig rig({}, Rig::Workers::threads, {.frames_in_flight = frames_in_flight});
    rig.source->before_open = [&](const std::string&) -> Result<void> { return gate.pass(), Result<void>(); };
    const Texture texture = rig.add("a", tagged(7, 32));
    const ShaderIndex index = rig->index(texture);

    std::vector<PendingPicture> drawn;
    const auto draw = [&](Frame& frame) { drawn.push_back(rig.gpu->draw(frame, {.index = index})); };
    rig.frames(4, draw);
    EXPECT_EQ(rig.status(texture).state, TextureState::loading);
    gate.open();
    rig.run_until([&] { return rig.status(texture).state == TextureState::resident; }, draw);
    const std::size_t first_resident = drawn.size() - 1;
    rig.frames(4, draw);

    EXPECT_EQ(rig->index(texture), index);
    for (std::size_t i = 0; i < drawn.size(); ++i)
      EXPECT_EQ(drawn[i]().at(0, 0), i < first_resident ? black : tag(7)) << i;
  }
}

TEST(Streaming, ReservedSlotsHoldTheirColors) {
  Rig rig;
  EXPECT_EQ(rig.texel(ShaderIndex::black), black);
  EXPECT_EQ(rig.texel(ShaderIndex::white), white);
  EXPECT_EQ(rig.texel(ShaderIndex::flat_normal), (Rgba{128, 128, 255, 255}));
  EXPECT_EQ(rig.texel(ShaderIndex::dielectric), (Rgba{10, 10, 10, 0}));
  EXPECT_EQ(rig.texel(ShaderIndex::error), magenta);
}

TEST(Streaming, AnIndexTakenDuringAFrameShowsItsOwnPlaceholderInThatFrame) {
  Rig rig;
  rig.jobs_held = true;
  for (const Shape shape : {Shape::d1, Shape::d1_array, Shape::d2, Shape::d2_array, Shape::d3, Shape::cube}) {
    PendingPicture drawn;
    rig.frame([&](Frame& frame) {
      const Texture texture = rig->acquire(rig.key("a"), {.content = Content::normal_map, .shape = shape});
      drawn = rig.gpu->draw(frame, {.index = rig->index(texture), .shape = shape});
    });
    EXPECT_EQ(drawn().at(0, 0), (Rgba{128, 128, 255, 255})) << to_string(shape);
  }
}

TEST(Streaming, TheNullKeyShowsThePlaceholderAndReachesNoSource) {
  Rig rig;
  const Texture texture = rig->acquire({}, {.placeholder = Placeholder::dielectric});
  rig.settle();
  EXPECT_EQ(rig.texel(texture), (Rgba{10, 10, 10, 0}));
  EXPECT_EQ(rig.status(texture).state, TextureState::empty);
  EXPECT_TRUE(rig.source->opened().empty());
  EXPECT_TRUE(rig.gpu->log().empty());
}

TEST(Streaming, MissingAndDamagedFilesShowTheCheckerboardAndAreReportedOnce) {
  const TempFolder folder;
  Bytes cut = make_png(64, 64, 3, noise(std::size_t{64} * 64 * 3));
  cut.resize(cut.size() / 2);
  folder.write("cut.png", cut);
  Rig rig;
  const Mount assets = must(rig->mount(folder.path()));
  const Texture missing = rig->acquire(assets.key("missing.png"));
  const Texture damaged = rig->acquire(assets.key("cut.png"));
  const Texture outside = rig->acquire(assets.key("../outside.png"));
  rig.settle();
  rig.frames(20, [&](Frame&) { rig->use(missing), rig->use(damaged); });

  for (const Texture texture : {missing, damaged, outside}) expect_checkerboard(rig, texture);
  EXPECT_TRUE(is_error(*rig.status(missing).error, ErrorCode::not_found, "missing.png"));
  EXPECT_TRUE(is_error(*rig.status(damaged).error, ErrorCode::damaged, "cut.png"));
  EXPECT_EQ(rig->stats().failed, 3U);
  EXPECT_EQ(rig.gpu->log().size(), 3U);
  EXPECT_EQ(rig.count_in_log("outside.png"), 1U);
}

TEST(Streaming, AFileOfAnotherShapeFailsWithBothNamed) {
  Rig rig;
  const Texture texture = rig.add("flat", tagged(1, 8), {.shape = Shape::cube});
  rig.settle();
  EXPECT_EQ(rig.texel(texture, Shape::cube), magenta);
  for (const char* words : {"flat", "2D", "cube"})
    EXPECT_NE(rig.status(texture).error->message.find(words), std::string::npos);
}

TEST(Streaming, ABadRequestFailsThatTextureAlone) {
  Rig rig;
  const Texture bad = rig.add("a", tagged(1, 8), {.sampler = {.min_lod = std::numeric_limits<float>::quiet_NaN()}});
  const Texture comparing = rig->acquire(rig.key("a"), {.sampler = samplers::shadow_compare});
  const Texture good = rig->acquire(rig.key("a"), as_data);
  rig.settle();
  EXPECT_TRUE(is_error(*rig.status(bad).error, ErrorCode::invalid_argument, "a: the request holds"));
  EXPECT_TRUE(is_error(*rig.status(comparing).error, ErrorCode::invalid_argument, "depth format"));
  EXPECT_EQ(rig.texel(good), tag(1));
}

TEST(Streaming, AKeyIsSharedAndCounted) {
  Rig rig;
  const Texture first = rig.add("a", tagged(1, 8));
  {
    const UniqueTexture second(rig.streamer(), rig.key("a"), as_data);
    EXPECT_EQ(second.get(), first);
    rig.settle();
    EXPECT_TRUE(succeeds(rig->release(first)));
    EXPECT_EQ(rig.texel(second), tag(1));
  }
  EXPECT_EQ(rig.source->opened().size(), 1U);
  EXPECT_EQ(rig->stats().textures, 0U);
}

TEST(Streaming, OneNameInTwoMountsIsTwoTextures) {
  Rig rig;
  const auto other = std::make_shared<TestSource>();
  other->put("a", tagged(2, 8));
  const Texture here = rig.add("a", tagged(1, 8));
  const Texture there = rig->acquire(rig->mount(other).key("a"), as_data);
  rig.settle();
  EXPECT_EQ(rig.texel(here), tag(1));
  EXPECT_EQ(rig.texel(there), tag(2));
}

// The host keeps a handle past its release, and the next texture takes the same slot.
TEST(Streaming, AStaleHandleNeverReachesTheNextTexture) {
  Rig rig;
  const Texture red = rig.add("red", tagged(1, 8));
  rig.settle();
  must(rig->release(red));
  rig.frames(4);
  const Texture blue = rig.add("blue", tagged(2, 8));
  rig.settle();
  EXPECT_EQ(rig->use(red), ShaderIndex::black);
  EXPECT_TRUE(fails(rig->release(red), ErrorCode::stale_handle, "red: the texture was released"));
  EXPECT_TRUE(fails(rig->evict(red), ErrorCode::stale_handle));
  EXPECT_TRUE(fails(rig->status({}), ErrorCode::stale_handle, "null"));
  EXPECT_EQ(rig.texel(blue), tag(2));
}

// A texture is released before its missing file is noticed. A wait for all loads must still end.
TEST(Streaming, ReleasingALoadThatWillFailLeavesNothingPending) {
  Rig rig({}, Rig::Workers::threads);
  const std::uint32_t free_slots = rig->stats().free_slots;
  const Texture texture = rig->acquire(rig.key("missing.png"));
  rig.frame();
  must(rig->release(texture));
  EXPECT_TRUE(succeeds(rig->preload({})));
  EXPECT_TRUE(rig->progress().done);
  EXPECT_EQ(rig->stats().free_slots, free_slots);
}

// A job that ends after its texture or streamer has gone must touch neither. Each frame takes the load one stage
// further: read, decoded, staged, partly submitted, shown.
TEST(Streaming, ReleaseAndShutdownAreSafeAtEveryStage) {
  for (std::uint32_t frames = 0; frames < 14; ++frames) {
    Rig rig({.upload = {.bytes_per_frame = 32_KiB, .staging_bytes = 1_MiB}});
    const StreamerStats before = rig->stats();
    const Texture texture = rig.add("a", make_png(128, 128, 4, noise(64_KiB)));
    rig.frames(frames / 2);
    if (frames % 2 != 0) rig.jobs->run_all();
    must(rig->release(texture));
    rig.run_until([&] {
      return rig->stats().memory_bytes == before.memory_bytes && rig->stats().upload.free_staging_bytes == 1_MiB;
    });
    EXPECT_EQ(rig->stats().decoded_bytes, 0U);

    (void)rig->acquire(rig.key("a"));
    rig.frames(frames / 2);
    if (frames % 2 != 0) rig.jobs->run_all();
    rig.destroy_streamer();
    const std::size_t opens = rig.source->opened().size();
    rig.jobs->run_all();
    EXPECT_EQ(rig.source->opened().size(), opens);
    EXPECT_EQ(rig.source.use_count(), 1);
  }
}

// The streamer is destroyed while a worker is in the middle of a read.
TEST(Streaming, ShutdownWaitsForARunningJob) {
  Gate gate;
  std::atomic<bool> read_ended = false;
  Rig rig({}, Rig::Workers::threads);
  rig.source->before_read = [&](const std::string&, std::size_t size) -> Result<void> {
    if (size >= 16_KiB) gate.pass(), read_ended = true;
    return {};
  };
  rig.add("a", tagged(1, 64));
  rig.run_until([&] { return gate.is_holding(); });
  const std::jthread opener([&] { std::this_thread::sleep_for(std::chrono::milliseconds(20)), gate.open(); });
  rig.destroy_streamer();
  EXPECT_TRUE(read_ended);
}

// This would deadlock if a lock were held across a wait or a callback.
TEST(Streaming, ACallbackMayReleaseATextureDuringABlockingLoad) {
  Rig rig({}, Rig::Workers::threads);
  const Texture b = rig.add("b", tagged(2, 64));
  rig.settle();
  const ImageHandle image = rig.gpu->create_image({.extent = {1, 1}});
  const Ticket ticket = must(rig->uploader().enqueue({image}, Texels::copy(noise(4))));
  ticket.on_end([&](const Ticket&) { must(rig->release(b)); });
  const Texture a = rig.add("a", tagged(1, 256));
  EXPECT_TRUE(succeeds(rig->preload({&a, 1})));
  EXPECT_EQ(rig.texel(a), tag(1));
  EXPECT_TRUE(fails(rig->status(b), ErrorCode::stale_handle));
  rig.gpu->destroy(image);
}

TEST(Streaming, ASourceMayCallBackIntoTheStreamer) {
  Rig rig;
  Texture companion;
  rig.source->put("b", tagged(2, 8));
  rig.source->before_open = [&](const std::string& name) -> Result<void> {
    if (name == "a") companion = rig->acquire(rig.key("b"), as_data);
    return {};
  };
  rig.add("a", tagged(1, 8));
  rig.settle();
  EXPECT_EQ(rig.texel(companion), tag(2));
}

// Colour mips are averaged in linear light, and a grey picture stored in one channel must not turn red.
TEST(Streaming, ContentChoosesTheColorSpaceAndGreyStaysGrey) {
  Rig rig;
  const Bytes checker = bytes_of({0, 255, 255, 0});
  const Texture color = rig.add("checker", make_png(2, 2, 1, checker), {});
  const Texture data = rig->acquire(rig.key("checker"), as_data);
  const Texture grey = rig.add("grey", make_png(1, 1, 1, bytes_of({128})));
  const Texture faint = rig.add("faint", make_png(1, 1, 2, bytes_of({20, 1})));
  const Texture grey_color = rig->acquire(rig.key("grey"));
  const Texture photo = rig.add("photo", make_jpeg(8, 8, 1, repeated({128}, 64)));
  rig.settle();
  // A shader reads linear light: half of it is 188 in sRGB, and 128 in sRGB is 55.
  for (const Texture texture : {color, data})
    EXPECT_NEAR(rig.picture({.index = rig->index(texture), .level = 1}).at(0, 0)[1], 128, 1);
  EXPECT_EQ(rig.texel(grey_color), (Rgba{55, 55, 55, 255}));
  EXPECT_EQ(rig.texel(grey), (Rgba{128, 128, 128, 255}));
  EXPECT_EQ(rig.texel(photo), (Rgba{128, 128, 128, 255}));
  EXPECT_EQ(rig.texel(faint), (Rgba{20, 20, 20, 1}));
}

TEST(Streaming, A4096TextureArrivesThroughAOneMiBRingAndIsNeverSeenInPart) {
  const TextureDesc desc{.extent = {4096, 4096}};
  const Levels texels = noise_levels(desc);
  const auto expected = [&](std::size_t x, std::size_t y) {
    Rgba texel;
    std::memcpy(texel.data(), &texels[0][(y * 4096 + x) * 4], 4);
    return texel;
  };
  Rig rig({.upload = {.staging_bytes = 1_MiB}}, Rig::Workers::threads);
  const Texture texture = rig.add("large", make_ktx2(desc, texels));
  rig.run_until([&] { return rig->stats().upload.bytes > 32_MiB; });
  EXPECT_EQ(rig.texel(texture), black);
  rig.settle();

  for (const std::uint32_t x : {0U, 2047U, 4092U}) {
    const Picture column = rig.picture({.index = rig->index(texture), .width = 4, .height = 4096, .origin = {x, 0}});
    int wrong = 0;
    for (std::uint32_t i = 0; i < 4 * 4096; ++i) wrong += column.at(i % 4, i / 4) != expected(x + i % 4, i / 4);
    EXPECT_EQ(wrong, 0);
  }
  EXPECT_LE(rig->stats().upload.peak_frame_bytes, 1_MiB);
}

// A whole scene is asked for at once, and staging and decoded texels must not pile up without limit.
TEST(Streaming, ABurstStaysWithinStagingAndTheLimitOnDecodedBytes) {
  const TempFolder folder;
  const auto original = folder.write("0.ktx2", tagged(5, 512, 1, Supercompression::zstd));
  Rig rig({.upload = {.staging_bytes = 4_MiB}, .decoded_bytes = 3_MiB}, Rig::Workers::threads);
  const Mount assets = must(rig->mount(folder.path()));
  std::vector<Texture> textures;
  for (int i = 1; i <= 200; ++i) {
    const std::string name = std::to_string(i) + ".ktx2";
    std::filesystem::copy_file(original, folder.path() / name);
    textures.push_back(rig->acquire(assets.key(name), as_data));
  }
  EXPECT_EQ(rig->stats().upload.free_staging_bytes, 4_MiB);
  EXPECT_EQ(rig->stats().decoded_bytes, 0U);
  // The workers get their first jobs, and then no frame comes for a while.
  rig.frames(3);
  std::this_thread::sleep_for(std::chrono::milliseconds(100));
  EXPECT_LE(rig->stats().decoded_bytes, 3_MiB);
  rig.settle();
  const StreamerStats stats = rig->stats();
  EXPECT_EQ(stats.resident, 200U);
  EXPECT_LE(stats.peak_decoded_bytes, 3_MiB);
  EXPECT_GE(stats.peak_decoded_bytes, 1_MiB);
  EXPECT_LE(stats.upload.peak_frame_bytes, 4_MiB);
  EXPECT_EQ(rig.texel(textures.back()), tag(5));
}

TEST(Streaming, LoadsGoByPriorityAndThenInOrder) {
  Rig rig({.upload = {.uploads_per_frame = 1}});
  std::vector<Texture> textures;
  for (const Priority priority :
       {Priority::low, Priority::high, Priority::normal, Priority::high, Priority::low, Priority::urgent}) {
    textures.push_back(rig.add(std::to_string(textures.size()), tagged(0, 8), {.residency = {priority}}));
  }
  // A transfer queue may finish two loads within one frame, and either order of those is right. Only the profiles of
  // other hardware have one.
  const bool may_tie = std::getenv("TEXSTREAM_TEST_HARDWARE") != nullptr;
  const std::vector<std::size_t> expected{5, 1, 3, 2, 0, 4};
  std::vector<std::size_t> arrivals;
  rig.settle([&](Frame&) {
    const std::size_t before = arrivals.size();
    for (const std::size_t i : expected) {
      if (rig->resident_index(textures[i]) && std::ranges::find(arrivals, i) == arrivals.end()) arrivals.push_back(i);
    }
    EXPECT_TRUE(may_tie || arrivals.size() <= before + 1);
  });
  EXPECT_EQ(arrivals, expected);
  EXPECT_GT(rig->stats().upload.deferred, 0U);
}

TEST(Streaming, PassingFaultsAreRetriedWithBackOffAndReportedOnceIfTheyPersist) {
  Rig rig;
  bool failing = true;
  int attempts = 0;
  rig.source->before_open = [&](const std::string&) -> Result<void> {
    if (++attempts; failing) return Error{ErrorCode::interrupted, "the disk hiccupped"};
    return {};
  };
  const Texture texture = rig.add("a", tagged(1, 8));
  rig.frames(200);
  EXPECT_EQ(rig.texel(texture), black);
  EXPECT_TRUE(is_error(*rig.status(texture).error, ErrorCode::interrupted, "a: the disk hiccupped"));
  EXPECT_EQ(rig.count_in_log("hiccupped"), 1U);
  EXPECT_LT(attempts, 10);
  EXPECT_TRUE(rig->progress().done);

  failing = false;
  rig.run_until([&] { return rig.level(texture) == 0; });
  EXPECT_EQ(rig.texel(texture), tag(1));
  EXPECT_FALSE(rig.status(texture).error);
}

TEST(Streaming, AnExceptionFromASourceFailsTheTexture) {
  Rig rig;
  rig.source->before_open = [](const std::string&) -> Result<void> { throw std::runtime_error("no archive"); };
  const Texture texture = rig.add("a", tagged(1, 8));
  rig.settle();
  EXPECT_TRUE(is_error(*rig.status(texture).error, ErrorCode::io, "no archive"));
}

TEST(Streaming, ManyThreadsAcquireUseAndReleaseWhileFramesRun) {
  Rig rig({}, Rig::Workers::threads);
  for (std::uint32_t id = 0; id < 16; ++id) rig.source->put(std::to_string(id), tagged(id, 128));
  const StreamerStats before = rig->stats();
  std::atomic<int> running = 4;
  std::atomic<int> shown = 0;
  std::vector<std::jthread> threads;
  while (threads.size() < 4) {
    threads.emplace_back([&, seed = threads.size()] {
      for (std::size_t i = 0; i < 24; ++i) {
        const UniqueTexture texture(rig.streamer(), rig.key(std::to_string((i * 7 + seed) % 16)), as_data);
        while (i % 3 == 0 && !rig->resident_index(texture)) rig->use(texture), std::this_thread::yield();
        shown += must(rig->status(texture)).state == TextureState::resident;
      }
      --running;
    });
  }
  rig.run_until([&] { return running == 0 && rig->stats().memory_bytes == before.memory_bytes; });
  EXPECT_GE(shown, 32);
  EXPECT_EQ(rig->stats().free_slots, before.free_slots);
}

TEST(Streaming, OptionsThatCannotWorkAreRefused) {
  const auto gpu = make_gpu();
  EXPECT_TRUE(fails(Streamer::create(gpu->device(), {.budget = {1000}}), ErrorCode::invalid_argument, "placeholders"));
  EXPECT_TRUE(fails(Streamer::create(gpu->device(), {.upload = {.bytes_per_frame = 0}}), ErrorCode::invalid_argument));
  const Streamer first = must(Streamer::create(gpu->device()));
  EXPECT_TRUE(fails(Streamer::create(gpu->device()), ErrorCode::invalid_argument, "already"));
}

}  // namespace
}  // namespace texstream::test
