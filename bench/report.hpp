// Collects the figures of all trials, and writes them down.
#pragma once

#include <optional>
#include <ostream>
#include <utility>

#include "ratios.hpp"
#include "trial.hpp"

namespace texstream::bench {

class Report {
 public:
  void add(const std::string& trial, const Figures& figures);

  /// The median of the repeats, if the trial ran.
  [[nodiscard]] std::optional<double> value(const Term& term) const;
  [[nodiscard]] std::optional<double> value(const Ratio& ratio) const;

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
