// The files that a model names. Exporters are careless with URIs, so these are read more freely than RFC 3986 allows.
#pragma once

#include <filesystem>
#include <string>
#include <vector>

#include <texstream/result.hpp>

namespace texstream::tool::gltf {

/// A file as a folder source finds it, which forgives the wrong letter case and the accents of macOS.
struct Location {
  std::filesystem::path folder;
  /// Has no "..", since a name cannot leave its source.
  std::string name;
};

/// Where `uri`, which stands in the file `model`, points.
[[nodiscard]] Location locate(const std::filesystem::path& model, std::string_view uri);

/// The same as a path, for messages. It does not touch the disk.
[[nodiscard]] std::filesystem::path path_of(const std::filesystem::path& model, std::string_view uri);

Result<std::vector<unsigned char>> read_whole(const std::filesystem::path& path);
Result<std::vector<unsigned char>> read_whole(const Location& location);

}  // namespace texstream::tool::gltf
