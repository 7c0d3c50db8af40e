#include <algorithm>
#include <cstdlib>
#include <iostream>

#include <unistd.h>

#include "support/system.hpp"

namespace texstream::tool {

std::string utf8(const std::filesystem::path& path) { return path.native(); }

std::filesystem::path path_from_utf8(std::string_view text) { return text; }

std::vector<std::string> utf8_arguments(int argc, char** argv) { return {argv + std::min(argc, 1), argv + argc}; }

void write_text(Stream stream, std::string_view text) { (stream == Stream::output ? std::cout : std::cerr) << text; }

bool has_terminal() {
  const char* kind = std::getenv("TERM");
  return isatty(STDERR_FILENO) != 0 && (!kind || std::string_view(kind) != "dumb");
}

}  // namespace texstream::tool
