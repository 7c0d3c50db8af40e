// Results go to the standard output, and all else to the standard error. Every line is made printable first.
#pragma once

#include <chrono>
#include <string>
#include <string_view>

#include <texstream/log.hpp>

namespace texstream::tool {

void print(std::string_view line);
void complain(std::string_view message);

/// A LogCallback that shows warnings. It leaves errors out, since each reaches the command as a Result or a status too.
void log_warnings(LogLevel level, std::string_view message);

/// One line that is rewritten on a terminal. In a log or a pipe it is a new line every few seconds.
class ProgressLine {
 public:
  ProgressLine() = default;
  ProgressLine(const ProgressLine&) = delete;
  ProgressLine& operator=(const ProgressLine&) = delete;
  ~ProgressLine();

  void show(std::string_view task, double fraction, std::string_view detail);

 private:
  std::chrono::steady_clock::time_point shown_ = std::chrono::steady_clock::now();
};

}  // namespace texstream::tool
