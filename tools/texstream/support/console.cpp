#include "support/console.hpp"

#include <algorithm>
#include <cstdlib>
#include <iostream>

#ifdef _WIN32
#include <io.h>
#else
#include <unistd.h>
#endif

#include "support/text.hpp"

namespace texstream::tool {
namespace {

bool has_terminal() {
#ifdef _WIN32
  return _isatty(2) != 0;
#else
  const char* kind = std::getenv("TERM");
  return isatty(STDERR_FILENO) != 0 && (!kind || std::string_view(kind) != "dumb");
#endif
}

void erase_progress() {
  if (has_terminal()) std::cerr << "\r\x1B[K";
}

}  // namespace

void print(std::string_view line) {
  erase_progress();
  std::cout << printable(line) << '\n';
}

void complain(std::string_view message) {
  erase_progress();
  std::cerr << join("texstream: ", printable(message), "\n");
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
    std::cerr << join("\r", join(task, " [", bar, "] ", percent, "%  ", detail).substr(0, 79), "\x1B[K");
  } else {
    std::cerr << join(task, ": ", percent, "%, ", detail, "\n");
  }
}

}  // namespace texstream::tool
