#pragma once

#include <deque>
#include <string>
#include <string_view>

#include <imgui.h>

namespace texstream::tool::viewer {

/// One figure over the latest frames, under a line for its limit.
class Plot {
 public:
  Plot(std::string_view title, ImU32 color, std::string (*format)(double))
      : title_(title), color_(color), format_(format) {}

  /// A limit of 0 is none.
  void add(double value, double limit = 0);
  void draw() const;

 private:
  struct Sample {
    double value = 0;
    double limit = 0;
  };

  std::string_view title_;
  ImU32 color_;
  std::string (*format_)(double);
  std::deque<Sample> samples_;
};

}  // namespace texstream::tool::viewer
