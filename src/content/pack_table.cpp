#include "content/pack_table.hpp"

#include "core/arithmetic.hpp"
#include "core/error.hpp"
#include "image/probe.hpp"

namespace texstream::content {
namespace {

using image::Buffer;
using image::Bytes;

/// The first name of each group is whole, so a search can begin there.
constexpr std::uint64_t group_size = 16;
constexpr std::uint64_t longest_name = 4096;

void append_number(Buffer& bytes, std::uint64_t number) {
  for (; number >= 0x80; number >>= 7U) bytes.push_back(static_cast<std::byte>(number | 0x80U));
  bytes.push_back(static_cast<std::byte>(number));
}

std::optional<std::uint64_t> take_number(Bytes& bytes) {
  std::uint64_t number = 0;
  for (std::uint32_t shift = 0; shift < 64 && !bytes.empty(); shift += 7) {
    const auto byte = image::load<std::uint8_t>(bytes, 0);
    bytes = bytes.subspan(1);
    number |= std::uint64_t{byte & 0x7FU} << shift;
    if (byte < 0x80) return number;
  }
  return std::nullopt;
}

/// Turns `entry` into the one that follows it.
bool take_entry(Bytes& bytes, TableEntry& entry) {
  const auto offset = take_number(bytes);
  const auto levels = take_number(bytes);
  const auto shared = take_number(bytes);
  const auto added = take_number(bytes);
  if (!offset || !levels || !shared || !added || *levels > 32 || *shared > entry.name.size() || *added > bytes.size() ||
      *shared + *added > longest_name) {
    return false;
  }
  entry.name.resize(*shared);
  entry.name += image::as_text(bytes.first(*added));
  entry.place = {*offset, static_cast<std::uint32_t>(*levels)};
  bytes = bytes.subspan(*added);
  return true;
}

std::uint64_t table_checksum(const PackHeader& header, Bytes table) {
  return checksum(table, checksum(std::as_bytes(std::span(&header, 1)).first(offsetof(PackHeader, checksum))));
}

Result<PackHeader> read_header(File& file) {
  std::array<std::byte, sizeof(PackHeader)> bytes{};
  TS_TRY(file.read(0, std::span(bytes).first(std::min<std::uint64_t>(bytes.size(), file.size()))));
  if (!image::as_text(bytes).starts_with(pack_magic)) {
    return image::why_no_content(Bytes(bytes).first(std::min<std::uint64_t>(bytes.size(), file.size())))
        .value_or(fail(ErrorCode::unsupported, "it is neither a folder nor a texstream pack"));
  }
  const auto header = image::load<PackHeader>(bytes, 0);
  if (header.version > pack_version) {
    return fail(ErrorCode::unsupported, "it is a pack of version ", header.version,
                ", and this texstream reads only version ", pack_version,
                "; update texstream, or cook the pack again with this one");
  }
  if (file.size() < sizeof header) return cut_short(file.size(), sizeof header);
  if (header.version == 0 || header.entries == 0 || header.table_bytes < std::uint64_t{header.entries} * 4 ||
      header.table_bytes > 1_GiB) {
    return fail(ErrorCode::damaged, "the pack's header is damaged");
  }
  const std::uint64_t rest = header.table_bytes + header.entries * sizeof(Digest);
  if (!lies_within(header.table_offset, rest, file.size())) return cut_short(file.size(), header.table_offset + rest);
  return header;
}

}  // namespace

Result<PackTable> PackTable::read(File& file) {
  PackTable table;
  TS_ASSIGN(table.header_, read_header(file));
  table.bytes_.resize(table.header_.table_bytes);
  TS_TRY(file.read(table.header_.table_offset, table.bytes_));
  if (table_checksum(table.header_, table.bytes_) != table.header_.checksum) {
    return fail(ErrorCode::damaged, "the pack's table does not match its checksum");
  }
  return table;
}

Bytes PackTable::group(std::uint64_t index) const {
  const auto offset = image::load<std::uint32_t>(bytes_, 4 * index);
  return Bytes(bytes_).subspan(std::min<std::size_t>(offset, bytes_.size()));
}

std::optional<TableEntry> PackTable::entry(std::uint64_t index) const {
  if (index >= size()) return std::nullopt;
  Bytes bytes = group(index / group_size);
  TableEntry entry;
  for (std::uint64_t step = 0; step <= index % group_size; ++step) {
    if (!take_entry(bytes, entry)) return std::nullopt;
  }
  return entry;
}

std::optional<std::uint32_t> PackTable::find(std::string_view name) const {
  TableEntry entry;
  std::uint64_t low = 0;
  for (std::uint64_t high = divide_up(size(), group_size); high - low > 1;) {
    const std::uint64_t middle = (low + high) / 2;
    Bytes bytes = group(middle);
    if (!take_entry(bytes, entry)) return std::nullopt;
    (entry.name <= name ? low : high) = middle;
  }
  Bytes bytes = group(low);
  for (std::uint64_t index = low * group_size; index < std::min<std::uint64_t>((low + 1) * group_size, size());
       ++index) {
    if (!take_entry(bytes, entry)) break;
    if (entry.name == name) return static_cast<std::uint32_t>(index);
  }
  return std::nullopt;
}

std::vector<TableEntry> PackTable::entries() const {
  std::vector<TableEntry> all;
  Bytes bytes = group(0);
  for (TableEntry entry; all.size() < size() && take_entry(bytes, entry);) all.push_back(entry);
  return all;
}

Buffer encode_table(const std::vector<TableEntry>& entries) {
  Buffer bytes(4 * divide_up(entries.size(), group_size));
  std::string_view previous;
  for (std::size_t index = 0; index < entries.size(); ++index) {
    if (index % group_size == 0) {
      image::store(bytes, index / group_size * 4, static_cast<std::uint32_t>(bytes.size()));
      previous = {};
    }
    const std::string_view name = entries[index].name;
    const auto shared = static_cast<std::size_t>(std::ranges::mismatch(name, previous).in1 - name.begin());
    append_number(bytes, entries[index].place.offset);
    append_number(bytes, entries[index].place.levels);
    append_number(bytes, shared);
    append_number(bytes, name.size() - shared);
    image::append_bytes(bytes, image::bytes_of(name.substr(shared)));
    previous = name;
  }
  return bytes;
}

PackHeader make_header(std::size_t entries, std::uint64_t table_offset, Bytes table) {
  PackHeader header{{}, pack_version, static_cast<std::uint32_t>(entries), table_offset, table.size(), 0};
  pack_magic.copy(header.magic.data(), header.magic.size());
  header.checksum = table_checksum(header, table);
  return header;
}

}  // namespace texstream::content
