// Text for people and from them.
#pragma once

#include <concepts>
#include <cstdint>
#include <filesystem>
#include <optional>
#include <string>
#include <string_view>

#include <texstream/texture_desc.hpp>

#include "support/system.hpp"

namespace texstream::tool {

/// Prints as "1.5 GiB".
struct Bytes {
  std::uint64_t count = 0;
};

/// Prints as "1 texture" or "2 textures".
struct Count {
  std::uint64_t number = 0;
  std::string_view noun;
};

/// Of ASCII letters only.
[[nodiscard]] std::string lower_case(std::string_view text);
/// In lower case, with its dot.
[[nodiscard]] std::string extension_of(const std::filesystem::path& path);

inline std::string to_text(std::string_view text) { return std::string(text); }
std::string to_text(std::integral auto number) { return std::to_string(number); }
std::string to_text(const std::same_as<std::filesystem::path> auto& path) { return utf8(path); }
/// With two or three significant digits.
std::string to_text(double number);
std::string to_text(Bytes bytes);
std::string to_text(Count count);
/// "640x480", or "16x16x8" where there is depth.
std::string to_text(Extent extent);

template <class... Parts>
std::string join(const Parts&... parts) {
  std::string text;
  ((text += to_text(parts)), ...);
  return text;
}

/// Valid UTF-8: a byte that is part of no character becomes \xNN.
[[nodiscard]] std::string valid_text(std::string_view bytes);
/// The same for control characters too, so that a file's name cannot drive the terminal.
[[nodiscard]] std::string printable(std::string_view bytes);

[[nodiscard]] std::optional<std::uint32_t> parse_number(std::string_view text);
/// "0.5" or "5e-1"
[[nodiscard]] std::optional<double> parse_real(std::string_view text);
/// "4096", "512K", "128M", "1.5GiB": units are powers of 1024. At least one byte.
[[nodiscard]] std::optional<std::uint64_t> parse_bytes(std::string_view text);
/// "1280x720"
[[nodiscard]] std::optional<Extent> parse_size(std::string_view text);

}  // namespace texstream::tool
