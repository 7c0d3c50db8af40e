#include "content/loose_index.hpp"

#include <algorithm>

#include "content/hash.hpp"
#include "core/error.hpp"

namespace texstream::content {
namespace {

constexpr std::string_view loose_signature = "texstream index 1";

void append_field(image::Buffer& bytes, std::string_view field) {
  image::append_bytes(bytes, image::bytes_of(field));
  bytes.push_back(std::byte{0});
}

Result<std::string> take_field(image::Bytes& rest) {
  const std::size_t size = image::as_text(rest).find('\0');
  if (size == std::string_view::npos) return fail(ErrorCode::damaged, "it ends within a name");
  std::string field(image::as_text(rest.first(size)));
  rest = rest.subspan(size + 1);
  return field;
}

/// What comes between the signature and the checksum, if both are right.
Result<image::Bytes> checked_index_body(image::Bytes bytes) {
  image::Bytes rest = bytes;
  if (take_field(rest).value_or("") != loose_signature) {
    return fail(ErrorCode::unsupported, "it is not an index that this version can read");
  }
  constexpr std::size_t tail = sizeof(std::uint64_t);
  if (rest.size() < tail ||
      checksum(bytes.first(bytes.size() - tail)) != image::load<std::uint64_t>(rest.last(tail), 0)) {
    return fail(ErrorCode::damaged, "its checksum is wrong");
  }
  return rest.first(rest.size() - tail);
}

}  // namespace

std::size_t LooseIndex::find(std::string_view name) const {
  const auto found = std::ranges::lower_bound(entries, name, {}, &Entry::name);
  return found != entries.end() && found->name == name ? static_cast<std::size_t>(found - entries.begin())
                                                       : entries.size();
}

image::Buffer encode_loose_index(const LooseIndex& index) {
  image::Buffer bytes;
  append_field(bytes, loose_signature);
  append_field(bytes, index.fallback);
  for (const auto& [name, file] : index.entries) {
    append_field(bytes, name);
    append_field(bytes, file);
  }
  append_field(bytes, "");
  image::append_bytes(bytes, index.fallback_ktx2);
  image::append_value(bytes, checksum(bytes));
  return bytes;
}

Result<LooseIndex> decode_loose_index(image::Bytes bytes) {
  TS_ASSIGN(image::Bytes rest, checked_index_body(bytes));
  LooseIndex index;
  TS_ASSIGN(index.fallback, take_field(rest));
  for (;;) {
    TS_ASSIGN(std::string name, take_field(rest));
    if (name.empty()) break;
    TS_ASSIGN(std::string file, take_field(rest));
    index.entries.push_back({std::move(name), std::move(file)});
  }
  index.fallback_ktx2.assign(rest.begin(), rest.end());
  const bool has_fallback = index.fallback.empty() || index.find(index.fallback) != index.entries.size();
  if (!std::ranges::is_sorted(index.entries, {}, &LooseIndex::Entry::name) || !has_fallback) {
    return fail(ErrorCode::damaged, "it contradicts itself");
  }
  return index;
}

}  // namespace texstream::content
