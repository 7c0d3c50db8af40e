// The edits that the streamer cannot follow by itself.
#pragma once

#include <chrono>
#include <map>
#include <optional>
#include <span>
#include <string>
#include <vector>

#include "scene/subject.hpp"
#include "viewer/texture_list.hpp"

namespace texstream::tool::viewer {

class Edits {
 public:
  /// Forgets all earlier subjects.
  void watch(const Subject& subject);

  /// Whether a pack or a model has been saved since the last call.
  bool take_container_change();
  /// The wall with new headers, if a texture that was reloaded no longer has the size or the shape of its panel.
  std::optional<Subject> reshaped_wall(const Subject& wall, const Scene& scene, std::span<const TextureList::Row> rows);

 private:
  using Revision = std::pair<std::filesystem::file_time_type, std::uintmax_t>;

  static Revision revision_of(const std::filesystem::path& path);

  std::map<std::filesystem::path, Revision> containers_;
  /// The size and the error of each texture whose header was read again, so that this is done once.
  std::map<Texture, std::pair<Extent, std::string>> examined_;
};

}  // namespace texstream::tool::viewer
