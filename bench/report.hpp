// The ratios and their goals, and the ways of writing results down.
#pragma once

#include <ostream>
#include <utility>

#include "trial.hpp"

namespace texstream::bench {

/// A figure of a trial.
struct Term {
  std::string trial;
  std::string figure;
};

struct Ratio {
  std::string name;
  Term numerator;
  Term denominator;
  double goal = 0;
  bool at_most = false;
};

[[nodiscard]] std::vector<Ratio> all_ratios();

class Report {
 public:
  void add(const std::string& trial, const Figures& figures);

  /// Each figure's median, then the ratios whose trials ran, beside their goals.
  void write_text(std::ostream& out) const;
  /// The same as one flat object.
  void write_json(std::ostream& out) const;
  /// The frame times of the last repeat: the trial, the frame and the milliseconds. A blocking load is one frame.
  void write_frames_csv(std::ostream& out) const;

 private:
  [[nodiscard]] std::vector<std::pair<Ratio, double>> ratios() const;

  /// By "trial_figure", one value for each repeat.
  Figures repeats_;
  Figures frames_;
};

}  // namespace texstream::bench
