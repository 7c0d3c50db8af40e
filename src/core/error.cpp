#include "core/error.hpp"

namespace texstream {

void append(std::string& text, Format format) { text += format_info(format).name; }

void append(std::string& text, Shape shape) { text += to_string(shape); }

void append(std::string& text, Extent extent) {
  text += concat(extent.width, "x", extent.height);
  if (extent.depth != 1) text += concat("x", extent.depth);
}

Error naming(std::string_view name, Error error) {
  const std::string prefix = concat(name, ": ");
  if (!name.empty() && !error.message.starts_with(prefix)) error.message.insert(0, prefix);
  return error;
}

Error cut_short(std::uint64_t size, std::uint64_t needed) {
  return fail(ErrorCode::damaged, "the file is cut short: it has ", size, " bytes and needs at least ", needed);
}

}  // namespace texstream
