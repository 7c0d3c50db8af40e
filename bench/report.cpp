#include "report.hpp"

#include <iomanip>

namespace texstream::bench {
namespace {

std::string name_of(const Term& term) { return term.trial + "_" + term.figure; }

}  // namespace

void Report::add(const std::string& trial, const Figures& figures) {
  for (const auto& [name, values] : figures) {
    if (name == "frame_ms") {
      frames_[trial] = values;
    } else {
      repeats_[name_of({trial, name})].push_back(values.at(0));
    }
  }
}

std::optional<double> Report::value(const Term& term) const {
  const auto found = repeats_.find(name_of(term));
  return found == repeats_.end() ? std::nullopt : std::optional(median(found->second));
}

std::optional<double> Report::value(const Ratio& ratio) const {
  const std::optional<double> over = value(ratio.numerator);
  const std::optional<double> under = ratio.denominator ? value(*ratio.denominator) : 1.0;
  return over && under ? std::optional(*over / *under) : std::nullopt;
}

std::vector<std::pair<Ratio, double>> Report::ratios() const {
  std::vector<std::pair<Ratio, double>> known;
  for (const Ratio& ratio : all_ratios()) {
    if (const std::optional<double> found = value(ratio)) known.emplace_back(ratio, *found);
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
    start_line(ratio.name, value);
    if (const std::optional<Goal>& goal = ratio.goal) {
      out << (goal->is_met_by(value) ? "   meets " : "   MISSES ") << (goal->is_most ? "at most " : "at least ")
          << std::defaultfloat << goal->limit << std::fixed;
    }
    out << '\n';
  }
}

void Report::write_json(std::ostream& out) const {
  const char* separator = "{";
  const auto write = [&](const std::string& name, double value) {
    out << std::exchange(separator, ",") << "\n  \"" << name << "\": " << value;
  };
  for (const auto& [ratio, value] : ratios()) {
    if (!repeats_.contains(ratio.name)) write(ratio.name, value);
  }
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
