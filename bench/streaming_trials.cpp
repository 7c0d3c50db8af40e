// The library's throughput, frame times, latency and memory, with the files in the page cache.
#include <texstream/memory_source.hpp>

#include "game.hpp"
#include "process.hpp"

namespace texstream::bench {
namespace {

// The default of 16 MiB a frame. With no fading, every frame of a load has work pending.
StreamerOptions game_budgets(std::uint64_t memory = 4_GiB) {
  return {.budget = {.bytes = memory}, .fade_frames = 0, .worker_threads = 2};
}

Figures throughput(const Workload& workload, bool warm) {
  Game game(workload, flat_out().options);
  // Twice, since the first load is slow and so touches less of the staging ring than later ones. In other orders, so
  // that what is left of one load cannot pass for the next.
  for (std::uint32_t first = warm ? 2 : 0; first != 0; --first) {
    game.load_all(fast_frame, first);
    game.release_all();
  }
  const double faults_before = page_faults();
  const double cpu_before = cpu_ms();
  const Stopwatch watch;
  game.load_all(fast_frame);
  const double seconds = watch.seconds();
  const double cpu = cpu_ms() - cpu_before;
  const double faults = page_faults() - faults_before;
  game.verify();
  return {{"mb_per_s", {workload.megabytes_per(seconds)}}, {"page_faults", {faults}}, {"cpu_ms", {cpu}}};
}

// The first load is into fresh memory, and the second reuses it. C has no second, as it has no warm trial flat out.
Figures default_throughput(const Workload& workload) {
  const bool loads_twice = !workload.is_png();
  Game game(workload, default_pace().options);
  const Stopwatch fresh;
  game.acquire_all({}, loads_twice ? 1 : 0);
  std::optional<double> tails_ms;
  game.run_until(display_frame, [&] {
    if (!tails_ms && game.all_show()) tails_ms = fresh.ms();
    return tails_ms && game.streamer().progress().done;
  });
  Figures figures = {{"fresh_mb_per_s", {workload.megabytes_per(fresh.seconds())}}, {"tails_ms", {tails_ms.value()}}};
  if (loads_twice) {
    game.release_all();
    const Stopwatch warm;
    game.load_all(display_frame);
    figures["mb_per_s"] = {workload.megabytes_per(warm.seconds())};
  }
  game.verify();
  return figures;
}

/// The frame times of several loads.
struct FrameTimes {
  void add_load(const std::vector<double>& times) {
    ms.insert(ms.end(), times.begin(), times.end());
    ++loads;
  }

  std::vector<double> ms;
  std::uint64_t loads = 0;
};

// At the display's rate, so that the percentile is not thinned out by frames with nothing to do. With fresh memory the
// workers may not fill a frame's budget, and with warm memory nothing is allocated, so the worse of the two counts.
Figures frame_cost(const Workload& workload, std::size_t least_frames) {
  FrameTimes fresh;
  FrameTimes warm;
  Figures figures;
  while (fresh.ms.size() + warm.ms.size() < least_frames) {
    Game game(workload, game_budgets());
    fresh.add_load(game.load_all(display_frame, 1));
    game.release_all();
    warm.add_load(game.load_all(display_frame));
    game.verify();
  }
  for (const auto& [name, times] : {std::pair(std::string("fresh"), fresh), std::pair(std::string("warm"), warm)}) {
    figures[name + "_p50_ms"] = {median(times.ms)};
    figures[name + "_p99_ms"] = {percentile(times.ms, 99)};
    figures[name + "_mib_per_frame"] = {static_cast<double>(workload.bytes() * times.loads) / 1_MiB /
                                        static_cast<double>(times.ms.size())};
  }
  figures["p99_ms"] = {std::max(percentile(fresh.ms, 99), percentile(warm.ms, 99))};
  figures["worst_ms"] = {std::max(std::ranges::max(fresh.ms), std::ranges::max(warm.ms))};
  figures["count"] = {static_cast<double>(fresh.ms.size() + warm.ms.size())};
  figures["frame_ms"] = fresh.ms;
  return figures;
}

// What no load can get below: after a frame's sleep, the caches are cold.
Figures empty_frame_cost(const Setup& setup) {
  const Workload workload('a', setup);
  Game game(workload, game_budgets());
  game.load_all(fast_frame);
  int frames_left = setup.quick ? 30 : 200;
  const std::vector<double> times = game.run_until(display_frame, [&frames_left] { return --frames_left == 0; });
  return {
      {"count", {static_cast<double>(times.size())}}, {"p50_ms", {median(times)}}, {"p99_ms", {percentile(times, 99)}}};
}

Figures first_picture(const Workload& workload) {
  Game game(workload, game_budgets());
  const Stopwatch watch;
  game.acquire_all();
  game.run_until(fast_frame, [&game] { return game.all_show(); });
  const double ms = watch.ms();
  game.run_until(fast_frame, [&game] { return game.streamer().progress().done; });
  game.verify();
  return {{"ms", {ms}}};
}

// Each texture is acquired just before a frame begins, and that frame counts as the first.
Figures latency(const Setup& setup) {
  Workload workload('a', setup);
  workload.count = 9;
  std::shared_ptr<MemorySource> memory = MemorySource::create();
  for (std::uint32_t i = 0; i < workload.count; ++i) {
    need(memory->add_file(workload.file_name(i), SharedBytes::take(test::read_file(workload.path(i)))));
  }
  Game game(workload, {}, [memory] { return memory; });
  const std::vector<double> frames = game.load_singly(display_frame);
  game.verify();
  return {{"frames", {median(frames)}}, {"most_frames", {std::ranges::max(frames)}}};
}

// The budget is a quarter of the workload. Ten times the workload is the same files under ten mounts.
Figures peak_memory(const Workload& workload, int mounts) {
  const std::uint64_t budget = std::max(workload.bytes() / 4, 32_MiB);
  Game game(workload, game_budgets(budget));
  for (int mount = 0; mount < mounts; ++mount) game.acquire_all({.initial_resolution = 64});
  game.tour();
  require(game.streamer().stats().peak_memory_bytes <= budget, "the memory budget was exceeded");
  return {{"peak_mib", {peak_resident_mib()}}, {"budget_mib", {static_cast<double>(budget) / 1_MiB}}};
}

}  // namespace

void add_streaming_trials(std::vector<Trial>& trials) {
  const auto add = [&trials](const std::string& name, char letter, auto measure, Repeats repeats = {}) {
    trials.push_back({name + letter, {letter}, [=](const Setup& setup) { return measure({letter, setup}); }, repeats});
  };
  for (const char letter : {'a', 'b', 'c', 'd'}) {
    add("cold_", letter, [](const Workload& w) { return throughput(w, false); }, letter == 'c' ? thrice : Repeats{});
    add("default_", letter, default_throughput, repeats_of_side_trial(letter));
  }
  for (const char letter : {'a', 'b', 'd'}) add("warm_", letter, [](const Workload& w) { return throughput(w, true); });
  for (const char letter : {'a', 'b'}) {
    const auto measure = [letter](const Setup& setup) { return frame_cost({letter, setup}, setup.quick ? 100 : 1000); };
    trials.push_back({std::string("frames_") + letter, {letter}, measure, once});
  }
  trials.push_back({"empty_frames", "a", empty_frame_cost, once});
  add("tails_", 'b', first_picture, thrice);
  trials.push_back({"latency", "a", latency, once});
  add("memory_", 'b', [](const Workload& w) { return peak_memory(w, 1); }, once);
  add("memory_ten_", 'b', [](const Workload& w) { return peak_memory(w, 10); }, once);
}

}  // namespace texstream::bench
