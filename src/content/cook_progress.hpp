// How much of a cook is done.
#pragma once

#include <cstddef>
#include <cstdint>
#include <mutex>
#include <vector>

namespace texstream::content {

/// Weighs each input by its cost, so that the fraction grows in step with time. It never falls. Any thread.
class CookProgress {
 public:
  explicit CookProgress(const std::vector<std::uint64_t>& costs);

  /// Notes that at least this share of one input is done.
  void advance(std::size_t input, double share);

  /// Takes an input that needs no work out of the total. Counted as done, it would make the rest seem quick.
  void leave_out(std::size_t input);

  [[nodiscard]] double fraction() const;

 private:
  struct Work {
    std::uint64_t done = 0;
    std::uint64_t cost = 0;
  };

  mutable std::mutex mutex_;
  std::vector<Work> inputs_;
  Work total_;
};

}  // namespace texstream::content
