#include "support/console.hpp"

#include <algorithm>

#include "support/system.hpp"
#include "support/text.hpp"

namespace texstream::tool {
namespace {

void erase_progress() {
  if (has_terminal()) write_text(Stream::error, "\r\x1B[K");
}

}  // namespace

void print(std::string_view line) {
  erase_progress();
  write_text(Stream::output, printable(line) + '\n');
}

void complain(std::string_view message) {
  erase_progress();
  write_text(Stream::error, join("texstream: ", printable(message), "\n"));
}

void log_warnings(LogLevel level, std::string_view message) {
  if (level == LogLevel::warning) complain(join("warning: ", message));
}

ProgressLine::~ProgressLine() { erase_progress(); }

void ProgressLine::show(std::string_view task, double fraction, std::string_view detail) {
  using namespace std::chrono_literals;
  const bool terminal = has_terminal();
  const auto now = std::chrono::steady_clock::now();
  if (now - shown_ < (terminal ? 100ms : 3000ms)) return;
  shown_ = now;
  const auto percent = static_cast<std::size_t>(std::clamp(fraction, 0.0, 1.0) * 100);
  if (terminal) {
    const std::string bar = std::string(percent / 5, '#') + std::string(20 - percent / 5, '.');
    // A line that wrapped could not be erased.
    write_text(Stream::error, join("\r", join(task, " [", bar, "] ", percent, "%  ", detail).substr(0, 79), "\x1B[K"));
  } else {
    write_text(Stream::error, join(task, ": ", percent, "%, ", detail, "\n"));
  }
}

}  // namespace texstream::tool
