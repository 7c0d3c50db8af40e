#include "report.hpp"

#include <iomanip>

namespace texstream::bench {
namespace {

std::string name_of(const Term& term) { return term.trial + "_" + term.figure; }

}  // namespace

std::vector<Ratio> all_ratios() {
  const auto speeds = [](const std::string& name, const std::string& ours, const std::string& theirs,
                         const std::string& workload, double goal) {
    return Ratio{name + workload, {ours + workload, "mb_per_s"}, {theirs + workload, "mb_per_s"}, goal};
  };
  return {
      speeds("cold_speedup_", "cold_", "blocking_", "a", 1.8),
      speeds("cold_speedup_", "cold_", "blocking_", "b", 2.4),
      speeds("cold_speedup_", "cold_", "blocking_", "c", 2.5),
      speeds("cold_speedup_", "cold_", "blocking_", "d", 3.0),
      speeds("warm_of_floor_", "warm_", "floor_", "a", 0.85),
      speeds("warm_of_floor_", "warm_", "floor_", "b", 0.85),
      speeds("warm_of_floor_", "warm_", "floor_", "d", 0.70),
      {"hitch_a", {"blocking_a", "stall_ms"}, {"frames_a", "p99_ms"}, 25},
      {"hitch_b", {"blocking_b", "stall_ms"}, {"frames_b", "p99_ms"}, 100},
      {"first_picture", {"blocking_b", "total_ms"}, {"tails_b", "ms"}, 50},
      {"idle_growth", {"idle", "100k_ns"}, {"idle", "1k_ns"}, 1.5, true},
      {"busy_growth", {"busy", "100k_ns"}, {"busy", "10k_ns"}, 1.5, true},
      {"lookup_speedup", {"lookup", "map_ns"}, {"lookup", "ns"}, 3},
      {"pack_open_speedup", {"pack", "loose_ms"}, {"pack", "open_ms"}, 1},
      {"memory_growth", {"memory_ten_b", "peak_mib"}, {"memory_b", "peak_mib"}, 1.1, true},
  };
}

void Report::add(const std::string& trial, const Figures& figures) {
  for (const auto& [name, values] : figures) {
    if (name == "frame_ms") {
      frames_[trial] = values;
    } else {
      repeats_[name_of({trial, name})].push_back(values.at(0));
    }
  }
}

std::vector<std::pair<Ratio, double>> Report::ratios() const {
  std::vector<std::pair<Ratio, double>> known;
  for (const Ratio& ratio : all_ratios()) {
    const auto over = repeats_.find(name_of(ratio.numerator));
    const auto under = repeats_.find(name_of(ratio.denominator));
    if (over == repeats_.end() || under == repeats_.end()) continue;
    known.emplace_back(ratio, median(over->second) / median(under->second));
  }
  return known;
}

void Report::write_text(std::ostream& out) const {
  const auto start_line = [&out](const std::string& name, double value) -> std::ostream& {
    return out << std::left << std::setw(36) << name << std::right << std::setw(14) << value;
  };
  out << std::fixed << std::setprecision(3);
  for (const auto& [name, values] : repeats_) {
    const auto [least, most] = std::ranges::minmax(values);
    start_line(name, median(values));
    if (least != most) out << "   from " << least << " to " << most;
    out << '\n';
  }
  out << '\n';
  for (const auto& [ratio, value] : ratios()) {
    const bool met = ratio.at_most ? value <= ratio.goal : value >= ratio.goal;
    start_line(ratio.name, value) << (met ? "   meets " : "   MISSES ") << (ratio.at_most ? "at most " : "at least ")
                                  << std::defaultfloat << ratio.goal << std::fixed << '\n';
  }
}

void Report::write_json(std::ostream& out) const {
  const char* separator = "{";
  const auto write = [&](const std::string& name, double value) {
    out << std::exchange(separator, ",") << "\n  \"" << name << "\": " << value;
  };
  for (const auto& [ratio, value] : ratios()) write(ratio.name, value);
  for (const auto& [name, values] : repeats_) write(name, median(values));
  out << "\n}\n";
}

void Report::write_frames_csv(std::ostream& out) const {
  out << "trial,frame,ms\n";
  for (const auto& [trial, times] : frames_) {
    for (std::size_t frame = 0; frame < times.size(); ++frame)
      out << trial << ',' << frame << ',' << times[frame] << '\n';
  }
}

}  // namespace texstream::bench
