// A trial is one measurement. Each run of one has a process to itself, so none inherits another's warm memory.
#pragma once

#include <algorithm>
#include <chrono>
#include <climits>
#include <filesystem>
#include <functional>
#include <map>
#include <stdexcept>
#include <string>
#include <vector>

#include <texstream/result.hpp>

namespace texstream::bench {

struct Setup {
  /// Where the workloads' files are.
  std::filesystem::path folder;
  bool quick = false;
};

/// Named figures of one value each, but for "frame_ms", which is a series for a plot.
using Figures = std::map<std::string, std::vector<double>>;

/// The most times that a trial runs, in a full run and in a quick one.
struct Repeats {
  int full = INT_MAX;
  int quick = INT_MAX;
};

/// For a trial whose figures are medians already.
inline constexpr Repeats once_if_quick = {.quick = 1};
/// For a trial that takes seconds, or that the display paces.
inline constexpr Repeats thrice = {3, 1};
/// For a trial that measures no time, or that runs long enough to be steady.
inline constexpr Repeats once = {1, 1};

struct Trial {
  std::string name;
  /// The letters of the workloads whose files it reads.
  std::string workloads;
  /// Throws if anything fails, or if a texel is wrong.
  std::function<Figures(const Setup&)> run;
  Repeats repeats = {};
  /// Makes any other files that it needs, unless they are there.
  std::function<void(const Setup&)> prepare = {};
};

void add_blocking_trials(std::vector<Trial>& trials);
void add_floor_trials(std::vector<Trial>& trials);
void add_streaming_trials(std::vector<Trial>& trials);
void add_storage_trials(std::vector<Trial>& trials);
void add_scaling_trials(std::vector<Trial>& trials);
void add_pack_trials(std::vector<Trial>& trials);
void add_gl_trials(std::vector<Trial>& trials);

template <class T>
T need(Result<T>&& result) {
  if (!result) throw std::runtime_error(result.error().message);
  return std::move(result).value();
}

inline void require(bool condition, const std::string& otherwise) {
  if (!condition) throw std::runtime_error(otherwise);
}

using Clock = std::chrono::steady_clock;

/// Wall time since it was made.
class Stopwatch {
 public:
  [[nodiscard]] double seconds() const { return std::chrono::duration<double>(Clock::now() - start_).count(); }
  [[nodiscard]] double ms() const { return seconds() * 1e3; }

 private:
  Clock::time_point start_ = Clock::now();
};

/// By nearest rank, so of fewer than 100 values, the 99th percentile is the greatest.
inline double percentile(std::vector<double> values, std::size_t percent) {
  std::ranges::sort(values);
  return values.at((values.size() * percent + 99) / 100 - 1);
}

inline double median(std::vector<double> values) { return percentile(std::move(values), 50); }

}  // namespace texstream::bench
