// The header and the table of a pack. docs/packs.md specifies them.
#pragma once

#include <array>
#include <cstdint>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include <texstream/image.hpp>

#include "content/hash.hpp"

namespace texstream::content {

inline constexpr std::string_view pack_magic = "TPAK\r\n\x1A\n";
inline constexpr std::uint32_t pack_version = 1;

struct PackHeader {
  std::array<char, 8> magic;
  std::uint32_t version;
  /// Counting the fallback.
  std::uint32_t entries;
  std::uint64_t table_offset;
  std::uint64_t table_bytes;
  /// Of the table, seeded with that of the fields above.
  std::uint64_t checksum;
};

/// Where a texture's record is, and with how many levels.
struct RecordPlace {
  std::uint64_t offset = 0;
  std::uint32_t levels = 0;
};

struct TableEntry {
  std::string name;
  RecordPlace place;
};

/// The names of a pack. They stay as the file has them, each told by its difference from the one before, so that
/// opening costs one small read and no work for each entry. Any thread.
class PackTable {
 public:
  static Result<PackTable> read(File& file);

  [[nodiscard]] std::uint32_t size() const { return header_.entries; }
  /// Empty if there is no such entry, or the table contradicts itself.
  [[nodiscard]] std::optional<TableEntry> entry(std::uint64_t index) const;
  [[nodiscard]] std::optional<std::uint32_t> find(std::string_view name) const;
  /// Ends early if the table contradicts itself.
  [[nodiscard]] std::vector<TableEntry> entries() const;
  /// Where the Digest of each entry's input follows the table.
  [[nodiscard]] std::uint64_t digests_offset() const { return header_.table_offset + header_.table_bytes; }

 private:
  [[nodiscard]] image::Bytes group(std::uint64_t index) const;

  PackHeader header_{};
  image::Buffer bytes_;
};

/// `entries` are sorted by name, and begin with the fallback's, which is empty.
[[nodiscard]] image::Buffer encode_table(const std::vector<TableEntry>& entries);
[[nodiscard]] PackHeader make_header(std::size_t entries, std::uint64_t table_offset, image::Bytes table);

}  // namespace texstream::content
