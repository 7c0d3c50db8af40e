#include "scene/subject.hpp"

#include <algorithm>
#include <set>

#include "gltf/model.hpp"
#include "scene/gallery.hpp"
#include "support/console.hpp"
#include "support/failure.hpp"

namespace texstream::tool {

Subject open_subject(const std::vector<std::filesystem::path>& paths, bool watch) {
  if (std::ranges::any_of(paths, gltf::is_model)) {
    if (paths.size() > 1) throw Failure("a glTF model can only be shown alone");
    const gltf::Model model(paths.front());
    return {model.most_textures(), [model](Stage& stage) { return model.build(stage); }, paths, paths};
  }
  Catalog catalog = list_textures(paths, {.watch = watch});
  for (const std::string& fault : catalog.faults) complain(fault);
  if (catalog.textures.empty()) throw Failure("no textures were found");
  return wall_of(std::move(catalog), paths);
}

Subject wall_of(Catalog catalog, std::vector<std::filesystem::path> paths) {
  const auto shared = std::make_shared<const Catalog>(std::move(catalog));
  return {shared->textures.size(), [shared](Stage& stage) { return build_gallery(stage, shared->textures); },
          std::move(paths), shared->packs, shared};
}

Subject joined_walls(const Subject& wall, const Subject& more) {
  Catalog catalog = *wall.catalog;
  std::set<std::string> names;
  for (const Catalog::Item& item : catalog.textures) names.insert(item.entry.name());
  for (const Catalog::Item& item : more.catalog->textures) {
    if (!names.contains(item.entry.name())) catalog.textures.push_back(item);
  }
  catalog.packs.insert(catalog.packs.end(), more.catalog->packs.begin(), more.catalog->packs.end());
  catalog.faults = more.catalog->faults;
  std::vector<std::filesystem::path> paths = wall.paths;
  for (const std::filesystem::path& path : more.paths) {
    if (std::ranges::count(paths, path) == 0) paths.push_back(path);
  }
  return wall_of(std::move(catalog), std::move(paths));
}

}  // namespace texstream::tool
