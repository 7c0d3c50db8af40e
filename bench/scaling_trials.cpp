// The library's own costs, on a device that costs nothing.
#include <atomic>
#include <random>
#include <thread>
#include <unordered_map>

#include <texstream/streamer.hpp>

#include "core/error.hpp"
#include "null_device.hpp"
#include "process.hpp"
#include "trial.hpp"

namespace texstream::bench {
namespace {

constexpr std::uint32_t many = 100'000;

class TinyTextures final : public Source {
  class Reader final : public ImageReader {
   public:
    [[nodiscard]] const ImageInfo& info() const override { return info_; }
    Result<void> read(std::span<const LevelPart> parts, std::pmr::memory_resource&) override {
      for (const LevelPart& part : parts) std::ranges::fill(part.out, std::byte{1});
      return {};
    }

   private:
    ImageInfo info_ = {.desc = {.extent = {4, 4}}, .unit = ReadUnit::bytes};
  };

  Result<std::unique_ptr<ImageReader>> open(ResourceId, const DecodeOptions&) override {
    return std::make_unique<Reader>();
  }
};

// Jobs run on the calling thread, so its time and its allocations are all that there are.
class InlineJobs final : public JobSystem {
  void submit(std::function<void()> job, Priority) override { job(); }
};

/// `count` resident textures, of which none has been seen for a while.
class Scene {
 public:
  explicit Scene(std::uint32_t count, bool feedback = false)
      : device(count + 64),
        streamer(need(Streamer::create(
            device,
            {.upload = {.staging_bytes = 1_MiB}, .feedback = feedback, .jobs = std::make_shared<InlineJobs>()}))) {
    const Mount mount = streamer.mount(std::make_shared<TinyTextures>());
    textures.reserve(count);
    for (std::uint32_t i = 0; i < count; ++i) textures.push_back(streamer.acquire(mount.key(ResourceId{i})));
    run_until_resident(count);
    run_frames(200);
    std::ranges::shuffle(textures, std::mt19937(1));
  }

  void run_frames(int count) {
    for (int i = 0; i < count; ++i) streamer.end_frame(streamer.begin_frame(NullDevice::upload_phase()));
  }

  void run_until_resident(std::size_t count) {
    for (int frames = 0; streamer.stats().resident != count; ++frames) {
      require(frames < 100'000, "the textures do not settle");
      run_frames(1);
    }
  }

  double frame_ns(int frames) {
    std::vector<double> times(9);
    for (double& time : times) {
      const Stopwatch watch;
      run_frames(frames);
      time = watch.seconds() * 1e9 / frames;
    }
    return median(times);
  }

  /// A change is an eviction and the reload that follows, with the frames that carry them.
  double change_ns() {
    constexpr std::size_t changes = 500;
    std::vector<double> times(15);
    for (std::size_t round = 0; round < times.size(); ++round) {
      const std::span<const Texture> changing = std::span(textures).subspan(round * changes, changes);
      const Stopwatch watch;
      for (const Texture texture : changing) need(streamer.evict(texture));
      run_until_resident(textures.size() - changes);
      for (const Texture texture : changing) streamer.use(texture);
      run_until_resident(textures.size());
      times[round] = watch.seconds() * 1e9 / changes;
    }
    return median(times);
  }

  NullDevice device;
  Streamer streamer;
  std::vector<Texture> textures;
};

Figures idle(const Setup&) {
  const auto heap = [] { return static_cast<double>(heap_bytes()); };
  const double empty = heap();
  Scene small(1000);
  const double with_small = heap();
  Scene large(many);
  // What the larger scene costs beyond the smaller, less the handle and the feedback word that the benchmark holds.
  const double per_texture = (heap() - with_small - (with_small - empty)) / (many - 1000) - sizeof(Texture) - 4;
  const std::uint64_t allocations = allocation_count();
  large.run_frames(1000);
  const auto allocated = static_cast<double>(allocation_count() - allocations);
  return {{"allocations", {allocated}},
          {"bytes_per_texture", {per_texture}},
          {"1k_ns", {small.frame_ns(2000)}},
          {"100k_ns", {large.frame_ns(2000)}}};
}

Figures busy(const Setup&) { return {{"10k_ns", {Scene(10'000).change_ns()}}, {"100k_ns", {Scene(many).change_ns()}}}; }

// Each pass is a frame's worth: every texture is looked up once, so each lookup has a new use to note.
Figures lookup(const Setup&) {
  struct Entry {
    ShaderIndex index;
    std::uint32_t last_used;
  };
  Scene scene(many);
  std::unordered_map<std::uint64_t, Entry> map;
  map.reserve(many);
  for (const Texture texture : scene.textures) map[texture.bits()] = {scene.streamer.index(texture), 0};
  std::ranges::shuffle(scene.textures, std::mt19937(2));

  std::uint64_t allocations = 0;
  const auto pass = [&](std::vector<double>& times, const auto& find) {
    // The list of handles is the caller's, so both sides find it in the cache.
    require(std::ranges::count(scene.textures, Texture{}) == 0, "a handle is null");
    std::uint64_t sum = 0;
    const std::uint64_t before = allocation_count();
    const Stopwatch watch;
    for (const Texture texture : scene.textures) sum += static_cast<std::uint32_t>(find(texture));
    const double ns = watch.seconds() * 1e9 / many;
    allocations += allocation_count() - before;
    times.push_back(ns);
    return sum;
  };
  std::vector<double> ours;
  std::vector<double> theirs;
  for (std::uint32_t frame = 1; frame <= 15; ++frame) {
    const auto find_in_map = [&map, frame](Texture texture) {
      Entry& entry = map.find(texture.bits())->second;
      entry.last_used = frame;
      return entry.index;
    };
    const std::uint64_t sum = pass(ours, [&scene](Texture texture) { return scene.streamer.use(texture); });
    require(pass(theirs, find_in_map) == sum, "a lookup gave a wrong index");
    scene.run_frames(1);
  }
  return {{"ns", {median(ours)}}, {"map_ns", {median(theirs)}}, {"allocations", {static_cast<double>(allocations)}}};
}

Figures feedback(const Setup&) {
  Scene scene(many, true);
  const std::uint64_t allocations = allocation_count();
  scene.run_frames(32);
  const auto allocated = static_cast<double>(allocation_count() - allocations);
  const double quiet = scene.frame_ns(32);
  std::ranges::fill(scene.device.backend().feedback, 4);
  scene.run_frames(32);
  return {{"ns_per_quiet_slot", {quiet / many}},
          {"ns_per_reporting_slot", {scene.frame_ns(4) / many}},
          {"idle_allocations", {allocated}},
          {"idle_100k_ns", {quiet}},
          {"idle_1k_ns", {Scene(1000, true).frame_ns(2000)}}};
}

// Tiles of 16x16 texels into one atlas, while the render thread runs a frame every millisecond.
double enqueues_per_second(std::uint32_t producers, std::uint32_t tiles) {
  NullDevice device(64);
  const ImageHandle atlas = device.create_image({.extent = {16384, 16384}});
  Uploader uploader = need(Uploader::create(
      device, {.settings = {.uploads_per_frame = many, .staging_bytes = 16_MiB}, .worker_threads = 2}));
  const std::array<std::byte, 1_KiB> texels = {};
  // The first upload allocates staging, which would add the same time to every count of producers.
  need(uploader.enqueue({.image = atlas, .region = {.extent = {16, 16}}}, Texels::copy(texels)));
  need(uploader.finish());
  std::atomic<std::uint32_t> running = producers;
  double seconds = 0;
  const Stopwatch watch;
  const auto produce = [&](std::uint32_t first) {
    for (std::uint32_t tile = first; tile < tiles; tile += producers) {
      const Region region = {.offset = {tile % 1024 * 16, tile / 1024 * 16}, .extent = {16, 16}};
      (void)uploader.enqueue({.image = atlas, .region = region, .when_full = WhenFull::block}, Texels::copy(texels));
    }
    if (--running == 0) seconds = watch.seconds();
  };
  {
    std::vector<std::jthread> threads(producers);
    for (std::uint32_t i = 0; i < producers; ++i) threads[i] = std::jthread(produce, i);
    for (; running != 0; std::this_thread::sleep_for(std::chrono::milliseconds(1))) {
      uploader.end_frame(uploader.begin_frame(NullDevice::upload_phase()));
    }
  }
  need(uploader.finish());
  require(uploader.stats().uploaded == tiles + 1, "uploads were lost");
  return tiles / seconds;
}

Figures enqueue(const Setup& setup) {
  Figures figures;
  for (const std::uint32_t producers : {1U, 2U, 8U}) {
    figures[concat("per_s_from_", producers)] = {enqueues_per_second(producers, setup.quick ? 20'000 : 200'000)};
  }
  return figures;
}

}  // namespace

void add_scaling_trials(std::vector<Trial>& trials) {
  const auto add = [&trials](const char* name, auto run) { trials.push_back({name, "", run, once_if_quick}); };
  add("idle", idle);
  add("busy", busy);
  add("lookup", lookup);
  add("feedback", feedback);
  add("enqueue", enqueue);
}

}  // namespace texstream::bench
