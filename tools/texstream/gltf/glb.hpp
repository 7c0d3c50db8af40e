// The header of a .glb, which is glTF's JSON and one buffer in a single file.
#pragma once

#include <algorithm>
#include <cstdint>
#include <string_view>

namespace texstream::tool::gltf {

/// The magic, the version and the file's length, then the length and the type of the first chunk.
inline constexpr std::size_t glb_header_bytes = 20;

[[nodiscard]] inline bool is_glb(std::string_view head) { return head.starts_with("glTF"); }

struct JsonPlace {
  std::uint64_t offset = 0;
  std::uint64_t size = 0;
};

/// All of a .gltf, or as much of a .glb's first chunk as lies within the file. `head` is the start of the file, with
/// glb_header_bytes or more if it has that many.
[[nodiscard]] inline JsonPlace find_json(std::string_view head, std::uint64_t file_size) {
  if (!is_glb(head) || head.size() < glb_header_bytes) return {0, file_size};
  std::uint64_t length = 0;
  for (std::size_t byte = 16; byte-- > 12;) length = length << 8U | static_cast<unsigned char>(head[byte]);
  return {glb_header_bytes, std::min<std::uint64_t>(length, file_size - glb_header_bytes)};
}

}  // namespace texstream::tool::gltf
