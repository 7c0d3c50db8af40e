// Reading from a file's name which kind of map it holds, as texture sites and painting tools write it.
#pragma once

#include <cstdint>
#include <functional>
#include <optional>
#include <set>
#include <string>
#include <string_view>

namespace texstream::content {

/// What a name can claim about the texels.
enum class MapKind : std::uint8_t {
  color,
  normals,
  /// Tools write "bump" for both.
  normals_or_height,
  /// Data, under a word that colour pictures have in their names too, such as "height".
  grey_data,
  /// Data, under a word that means nothing else, such as "roughness".
  any_data,
};

struct MapWord {
  /// In lower case.
  std::string_view text;
  MapKind kind = MapKind::color;
};

/// Knows the names in one folder, since a short word such as "arm" only names a map among others of its set.
class MapNames {
 public:
  /// `name` is a path with forward slashes.
  void add(std::string_view name);

  /// The last word of the file's name that names a map, or else the name of its folder if that is one. Any thread.
  [[nodiscard]] std::optional<MapWord> find(std::string_view name) const;

 private:
  /// What comes before the map's word, in each name where that word is beyond doubt.
  std::set<std::string, std::less<>> sets_;
};

}  // namespace texstream::content
