// The file that gives a loose cooked folder the names and indices of a pack. docs/packs.md specifies it.
#pragma once

#include <string>
#include <vector>

#include <texstream/result.hpp>

#include "image/bytes.hpp"

namespace texstream::content {

inline constexpr const char* loose_index_name = "texstream.index";

struct LooseIndex {
  struct Entry {
    /// As in a pack.
    std::string name;
    /// Its path in the cooked folder.
    std::string file;
  };

  /// The place in `entries`, or entries.size() if none has this name.
  [[nodiscard]] std::size_t find(std::string_view name) const;

  /// In the byte order of their names. The first has index 1.
  std::vector<Entry> entries;
  /// The name of the entry that index 0 shows. If it is empty, index 0 shows `fallback_ktx2`.
  std::string fallback;
  image::Buffer fallback_ktx2;
};

[[nodiscard]] image::Buffer encode_loose_index(const LooseIndex& index);
Result<LooseIndex> decode_loose_index(image::Bytes bytes);

}  // namespace texstream::content
