// Where Windows differs: its arguments, file names and console are UTF-16, while the command's text is UTF-8.
#pragma once

#include <cstdint>
#include <filesystem>
#include <string>
#include <string_view>
#include <vector>

namespace texstream::tool {

/// With forward slashes, as in the library's messages.
[[nodiscard]] std::string utf8(const std::filesystem::path& path);
[[nodiscard]] std::filesystem::path path_from_utf8(std::string_view text);

/// Those after the program's name.
[[nodiscard]] std::vector<std::string> utf8_arguments(int argc, char** argv);

enum class Stream : std::uint8_t { output, error };

/// A console shows the characters whatever its code page. A file or a pipe gets UTF-8.
void write_text(Stream stream, std::string_view text);

/// Whether the standard error is a terminal that can erase a line.
[[nodiscard]] bool has_terminal();

}  // namespace texstream::tool
