#include <cstdio>

#include <texstream/log.hpp>

namespace texstream {

void log_to_stderr(LogLevel level, std::string_view message) {
  const char* kind = level == LogLevel::warning ? "warning: " : "";
  std::fprintf(stderr, "texstream: %s%.*s\n", kind, static_cast<int>(message.size()), message.data());
}

}  // namespace texstream
