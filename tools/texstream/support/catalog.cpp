#include "support/catalog.hpp"

#include <algorithm>
#include <array>
#include <set>

#include <texstream/pack.hpp>

#include "support/failure.hpp"

namespace texstream::tool {
namespace {

namespace fs = std::filesystem;

// On other file systems and in archives, macOS keeps the attributes of wall.png in a file called ._wall.png.
bool is_mac_attributes(const fs::path& path) { return utf8(path.filename()).starts_with("._"); }

bool is_named_as_texture(const fs::path& path) {
  constexpr auto extensions =
      std::to_array<std::string_view>({".astc", ".basis", ".bmp", ".dds", ".exr", ".gif", ".hdr", ".jpeg", ".jpg",
                                       ".ktx", ".ktx2", ".png", ".psb", ".psd", ".tga", ".tif", ".tiff", ".webp"});
  return std::ranges::count(extensions, extension_of(path)) != 0 && !is_mac_attributes(path);
}

Entry entry_of(std::shared_ptr<Source> source, std::string_view name) {
  const ResourceId id = must(source->find(name));
  return {std::move(source), id};
}

Entry file_entry(const fs::path& path, const FolderOptions& options) {
  Result<std::shared_ptr<Source>> folder = open_folder(path.parent_path(), options);
  if (!folder) throw Failure(utf8(path), ": its folder cannot be opened: ", folder.error().message);
  return entry_of(*std::move(folder), utf8(path.filename()));
}

class Lister {
 public:
  explicit Lister(const FolderOptions& options) : options_(options) {}

  void add(const fs::path& path) {
    try {
      std::error_code error;
      if (!fs::exists(fs::symlink_status(path, error))) throw Failure(utf8(path), ": ", error.message());
      if (fs::is_directory(path, error)) {
        add_folder(must(open_folder(path, options_)), path, {});
      } else if (is_pack(path) || extension_of(path) == ".tpak") {
        add_pack(path);
      } else {
        catalog.textures.push_back(with_header(file_entry(path, options_)));
      }
    } catch (const Failure& failure) {
      catalog.faults.emplace_back(failure.what());
    }
  }

  Catalog catalog;

 private:
  void add_pack(const fs::path& path) {
    const std::shared_ptr<Pack> pack = must(open_pack(path));
    for (const PackEntry& entry : pack->entries()) catalog.textures.push_back(with_header({pack, entry.id}));
    catalog.fallbacks.push_back({pack, pack_fallback});
    catalog.packs.push_back(path);
  }

  void add_folder(const std::shared_ptr<Source>& source, const fs::path& root, const fs::path& folder) {
    std::error_code error;
    // Links may lead to a folder twice, or in a circle.
    const fs::path real = fs::canonical(root / folder, error);
    if (!error && !visited_.insert(real).second) return;
    std::set<fs::path> names;
    for (fs::directory_iterator next(root / folder, error), end; !error && next != end; next.increment(error)) {
      names.insert(folder / next->path().filename());
    }
    if (error) catalog.faults.push_back(join(root / folder, ": it cannot be listed: ", error.message()));
    for (const fs::path& name : names) {
      if (fs::is_directory(root / name, error)) {
        add_folder(source, root, name);
      } else if (extension_of(name) == ".tpak" && !is_mac_attributes(name)) {
        add(root / name);
      } else {
        add_member(source, name);
      }
    }
  }

  void add_member(const std::shared_ptr<Source>& source, const fs::path& name) {
    const Result<ResourceId> id = source->find(utf8(name));
    std::optional<Catalog::Item> item;
    if (id) item = with_header({source, *id});
    if (!is_named_as_texture(name) && !(item && item->desc)) {
      ++catalog.skipped;
    } else if (item) {
      catalog.textures.push_back(*std::move(item));
    } else {
      catalog.faults.push_back(id.error().message);
    }
  }

  FolderOptions options_;
  std::set<fs::path> visited_;
};

}  // namespace

Entry find_entry(const fs::path& path, const std::optional<std::string>& name) {
  if (name) return entry_of(must(open_source(path)), *name);
  std::error_code ignored;
  if (fs::is_directory(path, ignored)) throw Failure(utf8(path), ": it is a folder, not a texture file");
  if (is_pack(path)) throw Failure(utf8(path), ": it is a pack; choose one of its entries with --name");
  return file_entry(path, {});
}

Catalog::Item with_header(Entry entry) {
  const auto reader = entry.open();
  return {std::move(entry), reader ? std::optional((*reader)->info().desc) : std::nullopt};
}

Catalog list_textures(std::span<const fs::path> paths, const FolderOptions& options) {
  Lister lister(options);
  for (const fs::path& path : paths) lister.add(path);
  return std::move(lister.catalog);
}

Key Mounts::key(const Entry& entry) {
  auto found = mounts_.find(entry.source.get());
  if (found == mounts_.end()) found = mounts_.emplace(entry.source.get(), streamer_.mount(entry.source)).first;
  return found->second.key(entry.id);
}

Shape flat_shape(const TextureDesc& desc) {
  if (desc.extent.depth > 1) return Shape::d3;
  return layer_count(desc) > 1 ? Shape::d2_array : Shape::d2;
}

}  // namespace texstream::tool
