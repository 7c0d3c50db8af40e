#include "content/names.hpp"

#include <bit>
#include <cstdlib>
#include <locale>
#include <mutex>

#if TEXSTREAM_UNICODE
#include <utf8proc.h>
#endif

#include "core/error.hpp"
#include "image/reader.hpp"

namespace texstream::content {
namespace {

// Both versions go by way of the capital, so that the two forms of a small sigma meet.
#if TEXSTREAM_UNICODE
char32_t fold_letter(char32_t character) {
  return static_cast<char32_t>(utf8proc_tolower(utf8proc_toupper(static_cast<utf8proc_int32_t>(character))));
}
#else
// The process's own locale is the host's business, and usually knows only ASCII. MinGW has no other.
const std::ctype<wchar_t>& unicode_letters() {
  static const std::locale locale = [] {
    for (const char* name : {"C.UTF-8", "en_US.UTF-8"}) {
      if (auto found = without_throwing([&]() -> Result<std::locale> { return std::locale(name); })) return *found;
    }
    return std::locale::classic();
  }();
  return std::use_facet<std::ctype<wchar_t> >(locale);
}

char32_t fold_letter(char32_t character) {
  if (character > 0xFFFF) return character;
  const std::ctype<wchar_t>& letters = unicode_letters();
  return static_cast<char32_t>(letters.tolower(letters.toupper(static_cast<wchar_t>(character))));
}
#endif

// Removes the first character from `text`. A byte that is not UTF-8 becomes a value that no character has.
char32_t take_character(std::string_view& text) {
  const auto lead = static_cast<unsigned char>(text.front());
  const auto length = static_cast<std::size_t>(std::countl_one(lead));
  const auto continues = [](char byte) { return (static_cast<unsigned char>(byte) & 0xC0U) == 0x80U; };
  if (length < 2 || length > 4 || length > text.size() || !std::ranges::all_of(text.substr(1, length - 1), continues)) {
    text.remove_prefix(1);
    return length == 0 ? lead : 0x200000U + lead;
  }
  char32_t character = lead & (0x7FU >> length);
  for (const char byte : text.substr(1, length - 1))
    character = character << 6U | (static_cast<unsigned char>(byte) & 0x3FU);
  text.remove_prefix(length);
  return character;
}

// macOS stores a letter and its accent as two characters, where keyboards type one. This gives Unicode's form C.
std::string composed(std::string_view name) {
#if TEXSTREAM_UNICODE
  if (std::ranges::any_of(name, [](unsigned char byte) { return byte >= 0x80; })) {
    utf8proc_uint8_t* bytes = nullptr;
    const utf8proc_ssize_t size = utf8proc_map(reinterpret_cast<const utf8proc_uint8_t*>(name.data()), std::ssize(name),
                                               &bytes, UTF8PROC_COMPOSE);
    const std::unique_ptr<utf8proc_uint8_t, void (*)(void*)> owner(bytes, std::free);
    // A name that is not UTF-8 stays as it is.
    if (size >= 0) return {bytes, bytes + size};
  }
#endif
  return std::string(name);
}

}  // namespace

Result<std::string> normalize_name(std::string_view name) {
  if (name.find('\0') != std::string_view::npos) {
    return fail(ErrorCode::invalid_argument, name.substr(0, name.find('\0')), ": a name cannot hold a zero byte");
  }
  std::string normal;
  normal.reserve(name.size());
  for (std::string_view rest = name; !rest.empty();) {
    const std::string_view part = rest.substr(0, rest.find_first_of("/\\"));
    rest.remove_prefix(std::min(part.size() + 1, rest.size()));
    if (part == "..") {
      if (normal.empty()) return fail(ErrorCode::invalid_argument, name, ": a name cannot leave its mount with \"..\"");
      const std::size_t slash = normal.rfind('/');
      normal.resize(slash == std::string::npos ? 0 : slash);
    } else if (!part.empty() && part != ".") {
      if (!normal.empty()) normal += '/';
      normal += part;
    }
  }
  if (normal.empty()) return fail(ErrorCode::invalid_argument, "\"", name, "\" is not the name of a file");
  return normal;
}

std::u32string fold_case(std::string_view name) {
  const std::string text = composed(name);
  std::u32string folded;
  for (std::string_view rest = text; !rest.empty();) folded += fold_letter(take_character(rest));
  return folded;
}

std::string case_warning(std::string_view missing, std::string_view found) {
  return concat(missing, ": there is no such file, so ", found, " is used, which differs only in ",
                composed(missing).ends_with(composed(found)) ? "how its accents are encoded" : "letter case");
}

Error ambiguous_case(std::string_view missing, std::span<const std::string> found) {
  Error error =
      fail(ErrorCode::not_found, missing, ": there is no such file, and several differ only in letter case: ");
  for (const std::string& name : found) error.message += concat(&name == found.data() ? "" : ", ", name);
  return error;
}

Error unknown_id(std::string_view source, ResourceId id) {
  return fail(ErrorCode::not_found, source, ": it has no texture #", static_cast<std::uint64_t>(id));
}

std::unique_ptr<ImageReader> with_warning(std::unique_ptr<ImageReader> reader, std::string warning) {
  ImageInfo info = reader->info();
  info.warnings.push_back(std::move(warning));
  return image::relabel(std::move(reader), "", std::move(info));
}

std::vector<ResourceId> without_repeats(std::vector<ResourceId> ids) {
  std::ranges::sort(ids);
  ids.erase(std::ranges::unique(ids).begin(), ids.end());
  return ids;
}

std::string NameTable::name_or_number(ResourceId id) const {
  const std::optional<std::string_view> known = name(id);
  return known ? std::string(*known) : concat("#", static_cast<std::uint64_t>(id));
}

Result<ResourceId> NameTable::intern(std::string_view name) {
  TS_ASSIGN(std::string normal, normalize_name(name));
  {
    const std::shared_lock lock(mutex_);
    if (const auto found = ids_.find(normal); found != ids_.end()) return found->second;
  }
  const std::scoped_lock lock(mutex_);
  if (const auto found = ids_.find(normal); found != ids_.end()) return found->second;
  const ResourceId id{names_.size()};
  ids_.emplace(names_.emplace_back(std::move(normal)), id);
  return id;
}

std::optional<std::string_view> NameTable::name(ResourceId id) const {
  const std::shared_lock lock(mutex_);
  const auto index = static_cast<std::uint64_t>(id);
  if (index >= names_.size()) return std::nullopt;
  return names_[index];
}

}  // namespace texstream::content
