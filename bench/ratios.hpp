// What is divided by what, and the goals.
#pragma once

#include <cstdint>
#include <optional>
#include <string>
#include <vector>

namespace texstream::bench {

/// A figure of a trial.
struct Term {
  std::string trial;
  std::string figure;
};

struct Goal {
  double limit = 0;
  bool is_most = false;

  [[nodiscard]] bool is_met_by(double value) const { return is_most ? value <= limit : value >= limit; }
};

/// The tables of ratios in docs/performance.md.
enum class Topic : std::uint8_t { floor, frames, storage, blocking, scaling };

struct Ratio {
  Topic topic;
  std::string name;
  Term numerator;
  /// Without one, the figure stands by itself.
  std::optional<Term> denominator;
  /// Of both terms.
  std::string unit;
  std::optional<Goal> goal = std::nullopt;
};

[[nodiscard]] std::vector<Ratio> all_ratios();

}  // namespace texstream::bench
