#include "viewer/edits.hpp"

namespace texstream::tool::viewer {

Edits::Revision Edits::revision_of(const std::filesystem::path& path) {
  std::error_code ignored;
  return {std::filesystem::last_write_time(path, ignored), std::filesystem::file_size(path, ignored)};
}

void Edits::watch(const Subject& subject) {
  containers_.clear();
  examined_.clear();
  for (const std::filesystem::path& path : subject.containers) containers_[path] = revision_of(path);
}

bool Edits::take_container_change() {
  bool changed = false;
  for (auto& [path, known] : containers_) {
    const Revision revision = revision_of(path);
    changed |= std::exchange(known, revision) != revision;
  }
  return changed;
}

std::optional<Subject> Edits::reshaped_wall(const Subject& wall, const Scene& scene,
                                            std::span<const TextureList::Row> rows) {
  std::optional<Catalog> reshaped;
  auto row = rows.begin();
  for (std::size_t i = 0; i < scene.textures.size() && row != rows.end(); ++i) {
    if (scene.textures[i].texture != row->texture) continue;
    const auto& [texture, name, status] = *row++;
    const Catalog::Item& item = wall.catalog->textures[i];
    const Extent extent = status.desc ? status.desc->extent : Extent{};
    if (!status.error && (!status.desc || (item.desc && item.desc->extent == extent))) continue;
    const std::pair seen(extent, status.error ? status.error->message : "");
    if (std::exchange(examined_[texture], seen) == seen) continue;
    Catalog::Item fresh = with_header(item.entry);
    if (!fresh.desc || fresh.desc == item.desc) continue;
    if (!reshaped) reshaped = *wall.catalog;
    reshaped->textures[i] = std::move(fresh);
  }
  return reshaped ? std::optional(wall_of(*std::move(reshaped), wall.paths)) : std::nullopt;
}

}  // namespace texstream::tool::viewer
