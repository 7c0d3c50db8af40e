#include "support/text.hpp"

#include <algorithm>
#include <array>
#include <bit>
#include <charconv>
#include <cmath>
#include <cstdio>
#include <cstdlib>

namespace texstream::tool {
namespace {

struct Character {
  char32_t value = 0;
  std::size_t bytes = 1;
};

std::optional<Character> first_character(std::string_view text) {
  const auto lead = static_cast<unsigned char>(text.front());
  const auto bytes = static_cast<std::size_t>(std::countl_one(lead));
  if (bytes == 0) return Character{lead};
  if (bytes == 1 || bytes > std::min<std::size_t>(4, text.size())) return std::nullopt;
  char32_t value = lead & (0x7FU >> bytes);
  for (const char next : text.substr(1, bytes - 1)) {
    const auto byte = static_cast<unsigned char>(next);
    if (std::countl_one(byte) != 1) return std::nullopt;
    value = value << 6U | (byte & 0x3FU);
  }
  constexpr std::array<char32_t, 5> least = {0, 0, 0x80, 0x800, 0x10000};
  const bool is_surrogate = value >= 0xD800 && value <= 0xDFFF;
  if (value < least[bytes] || value > 0x10FFFF || is_surrogate) return std::nullopt;
  return Character{value, bytes};
}

bool is_control(char32_t value) {
  const bool reorders_line = (value >= 0x2028 && value <= 0x202E) || (value >= 0x2066 && value <= 0x2069);
  return value < 0x20 || (value >= 0x7F && value < 0xA0) || reorders_line;
}

std::string escape(std::string_view bytes, bool controls_too) {
  constexpr std::string_view digits = "0123456789ABCDEF";
  std::string text;
  while (!bytes.empty()) {
    const std::optional<Character> character = first_character(bytes);
    if (character && !(controls_too && is_control(character->value))) {
      text += bytes.substr(0, character->bytes);
      bytes.remove_prefix(character->bytes);
    } else {
      const auto byte = static_cast<unsigned char>(bytes.front());
      text += {'\\', 'x', digits[byte / 16U], digits[byte % 16U]};
      bytes.remove_prefix(1);
    }
  }
  return text;
}

}  // namespace

std::string lower_case(std::string_view text) {
  std::string lower(text);
  for (char& letter : lower) letter = letter >= 'A' && letter <= 'Z' ? static_cast<char>(letter - 'A' + 'a') : letter;
  return lower;
}

std::string extension_of(const std::filesystem::path& path) { return lower_case(utf8(path.extension())); }

std::string to_text(double number) {
  std::array<char, 32> text = {};
  const bool is_whole = number >= 100 || number == std::floor(number);
  std::snprintf(text.data(), text.size(), "%.*f", is_whole ? 0 : number >= 10 ? 1 : 2, number);
  return text.data();
}

std::string to_text(Bytes bytes) {
  if (bytes.count < 1024) return to_text(Count{bytes.count, "byte"});
  constexpr std::array units = {" KiB", " MiB", " GiB", " TiB", " PiB", " EiB"};
  const int power = static_cast<int>(std::bit_width(bytes.count) - 1) / 10;
  return to_text(std::ldexp(static_cast<double>(bytes.count), -10 * power)) +
         units[static_cast<std::size_t>(power - 1)];
}

std::string to_text(Count count) { return join(count.number, " ", count.noun, count.number == 1 ? "" : "s"); }

std::string to_text(Extent extent) {
  return join(extent.width, "x", extent.height, extent.depth > 1 ? join("x", extent.depth) : "");
}

std::string valid_text(std::string_view bytes) { return escape(bytes, false); }

std::string printable(std::string_view bytes) { return escape(bytes, true); }

std::optional<std::uint32_t> parse_number(std::string_view text) {
  std::uint32_t number = 0;
  const auto [end, error] = std::from_chars(text.data(), text.data() + text.size(), number);
  if (error != std::errc() || end != text.data() + text.size()) return std::nullopt;
  return number;
}

// Apple's standard library has no from_chars for floating point. The command stays in the C locale, as strtod needs.
std::optional<double> parse_real(std::string_view text) {
  if (text.empty() || text.find_first_not_of("0123456789.eE+-") != std::string_view::npos) return std::nullopt;
  const std::string terminated(text);
  char* end = nullptr;
  const double number = std::strtod(terminated.c_str(), &end);
  return *end == '\0' ? std::optional(number) : std::nullopt;
}

std::optional<std::uint64_t> parse_bytes(std::string_view text) {
  const std::string_view digits = text.substr(0, text.find_first_not_of("0123456789."));
  double number = parse_real(digits).value_or(0);
  std::string unit = lower_case(text.substr(digits.size()));
  std::erase(unit, ' ');
  if (const std::size_t power = unit.empty() ? std::string::npos : std::string_view("kmgt").find(unit.front());
      power != std::string::npos) {
    number = std::ldexp(number, 10 * static_cast<int>(power + 1));
    unit.erase(0, unit.substr(1) == "ib" ? 2 : 1);
  }
  if ((!unit.empty() && unit != "b") || !(number >= 1 && number <= 0x1p60)) return std::nullopt;
  return static_cast<std::uint64_t>(number);
}

std::optional<Extent> parse_size(std::string_view text) {
  const std::size_t cross = text.find_first_of("xX");
  if (cross == std::string_view::npos) return std::nullopt;
  const Extent size{parse_number(text.substr(0, cross)).value_or(0), parse_number(text.substr(cross + 1)).value_or(0)};
  if (size.width == 0 || size.height == 0) return std::nullopt;
  return size;
}

}  // namespace texstream::tool
