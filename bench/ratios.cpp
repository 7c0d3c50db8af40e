#include "ratios.hpp"

namespace texstream::bench {
namespace {

constexpr Goal at_least(double limit) { return {limit, false}; }
constexpr Goal at_most(double limit) { return {limit, true}; }

/// Divides two throughputs for one workload, whose letter completes the three names.
Ratio speeds(Topic topic, const std::string& name, Term ours, Term theirs, char letter,
             std::optional<Goal> goal = std::nullopt) {
  ours.trial += letter;
  theirs.trial += letter;
  return {topic, name + letter, ours, theirs, "MB/s", goal};
}

std::vector<Ratio> throughput_ratios() {
  using enum Topic;
  const Term cold = {"cold_", "mb_per_s"};
  const Term warm = {"warm_", "mb_per_s"};
  const Term fresh_floor = {"floor_", "fresh_mb_per_s"};
  const Term warm_floor = {"floor_", "mb_per_s"};
  const Term one_thread = {"blocking_", "mb_per_s"};
  const Term two_threads = {"two_threads_", "mb_per_s"};
  std::vector<Ratio> ratios = {
      speeds(floor, "cold_of_floor_", cold, fresh_floor, 'a', at_least(0.9)),
      speeds(floor, "cold_of_floor_", cold, fresh_floor, 'b', at_least(0.9)),
      speeds(floor, "cold_of_floor_", cold, fresh_floor, 'd', at_least(0.9)),
      speeds(floor, "warm_of_floor_", warm, warm_floor, 'a', at_least(0.85)),
      speeds(floor, "warm_of_floor_", warm, warm_floor, 'b', at_least(0.85)),
      speeds(floor, "warm_of_floor_", warm, warm_floor, 'd', at_least(0.7)),
  };
  for (const char letter : {'a', 'b', 'c', 'd'}) {
    ratios.push_back(speeds(blocking, "two_thread_speedup_", cold, two_threads, letter));
  }
  for (const char letter : {'a', 'b', 'c', 'd'}) {
    ratios.push_back(speeds(blocking, "default_speedup_", {"default_", "fresh_mb_per_s"}, two_threads, letter));
  }
  for (const auto& [letter, goal] : {std::pair('a', 1.8), {'b', 2.4}, {'c', 2.5}, {'d', 3.0}}) {
    ratios.push_back(speeds(blocking, "cold_speedup_", cold, one_thread, letter, at_least(goal)));
  }
  return ratios;
}

std::vector<Ratio> other_ratios() {
  using enum Topic;
  return {
      {frames, "hitch_a", {"blocking_a", "stall_ms"}, Term{"frames_a", "p99_ms"}, "ms", at_least(25)},
      {frames, "hitch_b", {"blocking_b", "stall_ms"}, Term{"frames_b", "p99_ms"}, "ms", at_least(150)},
      {frames, "worst_hitch_a", {"blocking_a", "worst_ms"}, Term{"frames_a", "worst_ms"}, "ms"},
      {frames, "worst_hitch_b", {"blocking_b", "worst_ms"}, Term{"frames_b", "worst_ms"}, "ms"},
      {frames, "latency_frames", {"latency", "frames"}, std::nullopt, "frames", at_most(2)},
      {frames, "latency_most_frames", {"latency", "most_frames"}, std::nullopt, "frames"},

      {storage, "slow_storage_of_ideal", {"slow_storage", "ideal_ms"}, Term{"slow_storage", "ms"}, "ms", at_least(0.5)},
      {storage, "slow_storage_400_ms", {"slow_storage_400", "ms"}, std::nullopt, "ms", at_most(800)},
      {storage, "uncached_speedup", {"uncached_folder", "mb_per_s"}, Term{"uncached_two_threads", "mb_per_s"}, "MB/s"},
      {storage, "uncached_pack_of_folder", {"uncached_pack", "mb_per_s"}, Term{"uncached_folder", "mb_per_s"}, "MB/s"},
      {storage, "cached_pack_of_folder", {"cached_pack", "mb_per_s"}, Term{"cached_folder", "mb_per_s"}, "MB/s"},
      {storage, "pack_open_speedup", {"pack", "loose_ms"}, Term{"pack", "open_ms"}, "ms", at_least(1)},

      {blocking, "tails_speedup", {"blocking_tails_b", "ms"}, Term{"default_b", "tails_ms"}, "ms"},
      {blocking, "first_picture", {"blocking_b", "total_ms"}, Term{"tails_b", "ms"}, "ms", at_least(50)},

      {scaling, "idle_growth", {"idle", "100k_ns"}, Term{"idle", "1k_ns"}, "ns", at_most(1.5)},
      {scaling, "feedback_idle_growth", {"feedback", "idle_100k_ns"}, Term{"feedback", "idle_1k_ns"}, "ns"},
      {scaling, "busy_growth", {"busy", "100k_ns"}, Term{"busy", "10k_ns"}, "ns", at_most(1.5)},
      {scaling, "lookup_speedup", {"lookup", "map_ns"}, Term{"lookup", "ns"}, "ns", at_least(3)},
      {scaling,
       "enqueue_scaling",
       {"enqueue", "per_s_from_2"},
       Term{"enqueue", "per_s_from_1"},
       "tiles/s",
       at_least(1)},
      {scaling, "idle_bytes_per_texture", {"idle", "bytes_per_texture"}, std::nullopt, "bytes", at_most(400)},
      {scaling, "memory_growth", {"memory_ten_b", "peak_mib"}, Term{"memory_b", "peak_mib"}, "MiB", at_most(1.1)},
  };
}

}  // namespace

std::vector<Ratio> all_ratios() {
  std::vector<Ratio> ratios = throughput_ratios();
  for (Ratio& ratio : other_ratios()) ratios.push_back(std::move(ratio));
  return ratios;
}

}  // namespace texstream::bench
