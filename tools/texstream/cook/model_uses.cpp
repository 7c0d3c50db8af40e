#include "cook/model_uses.hpp"

#include <algorithm>
#include <array>
#include <set>

#include "gltf/glb.hpp"
#include "gltf/uri.hpp"
#include "support/console.hpp"
#include "support/failure.hpp"
#include "support/json.hpp"

namespace texstream::tool {
namespace {

namespace fs = std::filesystem;

/// The slots of glTF and its extensions that hold sRGB colour. All others hold normals or data.
constexpr auto color_slots = std::to_array<std::string_view>(
    {"baseColorTexture", "diffuseTexture", "diffuseTransmissionColorTexture", "emissiveTexture", "sheenColorTexture",
     "specularColorTexture", "specularGlossinessTexture", "shadeMultiplyTexture", "matcapTexture",
     "rimMultiplyTexture"});

Content content_of_slot(const std::string& slot) {
  if (std::ranges::count(color_slots, slot) != 0) return Content::color;
  return slot == "normalTexture" || slot.ends_with("NormalTexture") ? Content::normal_map : Content::data;
}

/// Leaves the buffers of a .glb unread.
Json read_model_json(const fs::path& path) {
  const std::unique_ptr<File> file = must(open_file(path));
  const auto read = [&](std::uint64_t offset, std::uint64_t size) {
    std::string text(std::min(size, file->size() - offset), '\0');
    must(file->read(offset, std::as_writable_bytes(std::span(text))));
    return text;
  };
  const gltf::JsonPlace json = gltf::find_json(read(0, gltf::glb_header_bytes), file->size());
  return Json::parse(read(json.offset, json.size));
}

class ModelUses {
 public:
  /// `name` is the model's path within the folder that is cooked.
  ModelUses(const fs::path& folder, const std::string& name)
      : model_(read_model_json(folder / path_from_utf8(name))), folder_(fs::absolute(folder)), name_(name) {
    for (const Json& material : member(model_, "materials")) {
      const bool is_opaque = material.value("alphaMode", "OPAQUE") == "OPAQUE";
      add_slots(material, is_opaque);
      add_slots(member(material, "pbrMetallicRoughness"), is_opaque);
      for (const Json& extension : member(material, "extensions")) add_slots(extension, is_opaque);
    }
  }

  [[nodiscard]] const std::vector<ContentUse>& uses() const { return uses_; }

 private:
  /// Null if there is none, which a loop takes for an empty list.
  static const Json& member(const Json& object, const char* key) {
    static const Json none;
    return object.contains(key) ? object[key] : none;
  }

  [[nodiscard]] const Json& element(const char* list, const Json& index) const {
    const Json& elements = member(model_, list);
    if (!index.is_number() || index < 0 || index >= elements.size()) throw Failure("an index lies outside its ", list);
    return elements.at(index.get<std::size_t>());
  }

  void add_slots(const Json& object, bool is_opaque) {
    for (const auto& [slot, info] : object.items()) {
      if (!slot.ends_with("Texture") || !info.contains("index")) continue;
      const ContentUse use{.content = content_of_slot(slot),
                           .user = join(slot, " by ", name_),
                           .alpha_is_opacity = !is_opaque && (slot == "baseColorTexture" || slot == "diffuseTexture")};
      const Json& texture = element("textures", info["index"]);
      add_source(texture, use);
      // An extension such as EXT_texture_webp names another file for the same slot.
      for (const Json& extension : member(texture, "extensions")) add_source(extension, use);
    }
  }

  void add_source(const Json& texture, ContentUse use) {
    if (!texture.contains("source")) return;
    const std::string uri = element("images", texture["source"]).value("uri", "");
    if (uri.empty() || uri.starts_with("data:")) return;
    use.name = name_of(uri);
    uses_.push_back(std::move(use));
  }

  /// Finds the picture as the viewer does, and gives its path within the folder.
  [[nodiscard]] std::string name_of(std::string_view uri) const {
    const gltf::Location location = gltf::locate(folder_ / path_from_utf8(name_), uri);
    const fs::path path = (location.folder / path_from_utf8(location.name)).lexically_normal();
    return utf8(path.lexically_relative(folder_.lexically_normal()));
  }

  Json model_;
  fs::path folder_;
  std::string name_;
  std::vector<ContentUse> uses_;
};

/// Follows links as the cooker does, but not in circles. The cooker reports a folder that cannot be listed.
void list_models(const fs::path& folder, const std::string& prefix, std::set<fs::path> ancestors,
                 std::set<std::string>& names) {
  std::error_code error;
  if (!ancestors.insert(fs::canonical(folder, error)).second) return;
  for (fs::directory_iterator entry(folder, error), end; !error && entry != end; entry.increment(error)) {
    const std::string name = utf8(entry->path().filename());
    const std::string extension = extension_of(entry->path());
    if (std::error_code ignored; entry->is_directory(ignored)) {
      list_models(entry->path(), prefix + name + "/", ancestors, names);
    } else if ((extension == ".gltf" || extension == ".glb") && !name.starts_with("._")) {
      names.insert(prefix + name);
    }
  }
}

}  // namespace

std::vector<ContentUse> find_model_uses(const fs::path& folder) {
  std::set<std::string> names;
  list_models(folder, "", {}, names);
  std::vector<ContentUse> uses;
  for (const std::string& name : names) {
    const auto ignore = [&](std::string_view cause) {
      log_warnings(LogLevel::warning,
                   join(folder / path_from_utf8(name), ": its materials are ignored, since ", cause));
    };
    try {
      const ModelUses model(folder, name);
      uses.insert(uses.end(), model.uses().begin(), model.uses().end());
    } catch (const Failure& failure) {
      ignore(failure.what());
    } catch (const Json::parse_error& error) {
      ignore(join("its JSON is damaged at byte ", error.byte));
    } catch (const Json::exception&) {
      ignore("they are not those of glTF 2");
    }
  }
  return uses;
}

}  // namespace texstream::tool
