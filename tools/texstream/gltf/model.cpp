#include "gltf/model.hpp"

#include <map>
#include <numbers>
#include <numeric>
#include <set>

#include <glm/ext/matrix_transform.hpp>
#include <glm/gtc/quaternion.hpp>
#include <glm/gtc/type_ptr.hpp>

#include "gltf/accessor.hpp"
#include "gltf/materials.hpp"
#include "gltf/primitive.hpp"
#include "support/console.hpp"

namespace texstream::tool::gltf {
namespace {

glm::mat4 compose(glm::vec3 translation, glm::vec4 rotation, glm::vec3 scale) {
  const glm::quat turn = glm::normalize(glm::quat(rotation.w, rotation.x, rotation.y, rotation.z));
  return glm::scale(glm::translate(glm::mat4(1), translation) * glm::mat4_cast(turn), scale);
}

glm::mat4 local_transform(const tinygltf::Node& node) {
  if (node.matrix.size() == 16) return {glm::make_mat4(node.matrix.data())};
  return compose(node.translation.size() == 3 ? glm::make_vec3(node.translation.data()) : glm::dvec3(0),
                 node.rotation.size() == 4 ? glm::make_vec4(node.rotation.data()) : glm::dvec4(0, 0, 0, 1),
                 node.scale.size() == 3 ? glm::make_vec3(node.scale.data()) : glm::dvec3(1));
}

/// Where a node's mesh stands within the node: once, or as EXT_mesh_gpu_instancing says.
std::vector<glm::mat4> placements(const Document& document, const tinygltf::Node& node) {
  const auto found = node.extensions.find("EXT_mesh_gpu_instancing");
  if (found == node.extensions.end() || !found->second.Has("attributes")) return {glm::mat4(1)};
  const auto read = [&, &listed = found->second.Get("attributes")](const std::string& name) {
    return listed.Has(name) ? read_vectors(document, listed.Get(name).GetNumberAsInt()) : std::vector<glm::vec4>();
  };
  std::vector<glm::vec4> translations = read("TRANSLATION");
  std::vector<glm::vec4> rotations = read("ROTATION");
  std::vector<glm::vec4> scales = read("SCALE");
  std::vector<glm::mat4> all(std::max({translations.size(), rotations.size(), scales.size()}));
  translations.resize(all.size(), glm::vec4(0));
  rotations.resize(all.size(), {0, 0, 0, 1});
  scales.resize(all.size(), glm::vec4(1));
  for (std::size_t i = 0; i < all.size(); ++i) all[i] = compose(translations[i], rotations[i], scales[i]);
  return all;
}

std::vector<int> root_nodes(const Document& document) {
  const tinygltf::Model& model = document.model;
  if (!model.scenes.empty()) return document.element(model.scenes, std::max(model.defaultScene, 0), "scene").nodes;
  std::set<int> children;
  for (const tinygltf::Node& node : model.nodes) children.insert(node.children.begin(), node.children.end());
  std::vector<int> roots(model.nodes.size());
  std::iota(roots.begin(), roots.end(), 0);
  std::erase_if(roots, [&](int node) { return children.contains(node); });
  return roots;
}

Camera orbit(const Bounds& bounds, float time, float aspect) {
  const glm::vec3 half = bounds.half_size();
  const float radius = glm::length(half);
  // Something flat, such as a chart, is best seen squarely.
  const float solid = glm::smoothstep(0.15F, 0.4F, half.z / std::max({half.x, half.y, half.z}));
  const float round = glm::smoothstep(0.0F, 0.85F, time);
  Camera camera{.forward = heading(-0.45F * solid + 2 * std::numbers::pi_v<float> * (1 - round), -0.3F * solid),
                .vertical_angle = glm::radians(35.0F),
                .nearest = radius / 20,
                .farthest = radius * 20 / std::min(aspect, 1.0F)};

  // As near as leaves every corner of the bounds in the picture.
  const glm::mat3 to_view(glm::lookAtRH(glm::vec3(0), camera.forward, glm::vec3(0, 1, 0)));
  const glm::vec2 reach = 0.94F * glm::tan(camera.vertical_angle / 2) * glm::vec2(aspect, 1);
  float distance = 0;
  for (unsigned corner = 0; corner < 8; ++corner) {
    const glm::vec3 at = to_view * glm::mix(-half, half, glm::bvec3(corner & 1U, corner & 2U, corner & 4U));
    distance = std::max(distance, at.z + std::max({std::abs(at.x) / reach.x, std::abs(at.y) / reach.y, radius / 10}));
  }
  camera.eye = bounds.center() - camera.forward * distance;
  return camera;
}

class SceneReader {
 public:
  SceneReader(const std::shared_ptr<const Document>& document, Stage& stage, Scene& scene)
      : document_(*document), streamer_(stage.streamer), materials_(document, stage), scene_(scene) {}

  void add_nodes() {
    std::vector<std::pair<int, glm::mat4>> waiting;
    for (const int root : root_nodes(document_)) waiting.emplace_back(root, glm::mat4(1));
    std::set<int> visited;
    while (!waiting.empty()) {
      const auto [index, parent] = waiting.back();
      waiting.pop_back();
      const tinygltf::Node& node = document_.element(document_.model.nodes, index, "node");
      if (!visited.insert(index).second) throw document_.damaged("node ", index, " has two parents, or is its own");
      const glm::mat4 world = parent * local_transform(node);
      for (const int child : node.children) waiting.emplace_back(child, world);
      if (node.mesh < 0) continue;
      for (const glm::mat4& placement : placements(document_, node)) add_instance(node.mesh, world * placement);
    }
  }

 private:
  void add_instance(int mesh, const glm::mat4& transform) {
    for (Object object : parts_of(mesh)) {
      object.transform = transform;
      scene_.objects.push_back(object);
    }
  }

  const std::vector<Object>& parts_of(int mesh) {
    const auto [found, is_new] = meshes_.try_emplace(mesh);
    if (!is_new) return found->second;
    for (const tinygltf::Primitive& primitive : document_.element(document_.model.meshes, mesh, "mesh").primitives) {
      const Geometry part = read_primitive(document_, primitive);
      if (part.indices.empty()) {
        log_warnings(LogLevel::warning, join(document_.path, ": a part of mesh ", mesh, " has no triangles"));
      } else {
        found->second.push_back({add_mesh(scene_.geometry, part), look_of(primitive.material)});
      }
    }
    return found->second;
  }

  std::size_t look_of(int index) {
    MaterialTable& table = *scene_.materials;
    const MaterialDesc desc = materials_.read(index);
    const Result<Material> material = table.acquire(desc);
    if (!material) throw document_.damaged(material.error().message);
    const auto [found, is_new] = looks_.try_emplace(*material, scene_.looks.size());
    if (is_new) {
      const MaterialRow& row = table.row(*material);
      scene_.looks.push_back(
          {.pipeline = {.blended = desc.alpha_mode == AlphaMode::blend,
                        .program = desc.alpha_mode == AlphaMode::mask ? Program::model_masked : Program::model,
                        .two_sided = desc.double_sided},
           .index = static_cast<std::uint32_t>(table.index(*material)),
           .indices = row.textures,
           .material = &row,
           .textures = table.textures(*material)});
      name_textures(desc, table.textures(*material));
    }
    return found->second;
  }

  void name_textures(const MaterialDesc& desc, const std::array<Texture, material_texture_count>& textures) {
    const std::array keys = {desc.base_color.key, desc.normal.key, desc.metal_roughness.key, desc.occlusion.key,
                             desc.emissive.key};
    for (std::size_t i = 0; i < keys.size(); ++i) {
      if (textures[i]) scene_.textures.push_back({textures[i], streamer_.name(keys[i])});
    }
  }

  const Document& document_;
  const Streamer& streamer_;
  MaterialReader materials_;
  Scene& scene_;
  std::map<int, std::vector<Object>> meshes_;
  std::map<Material, std::size_t> looks_;
};

}  // namespace

bool is_model(const std::filesystem::path& path) {
  const std::string extension = extension_of(path);
  std::error_code ignored;
  return (extension == ".gltf" || extension == ".glb") && !std::filesystem::is_directory(path, ignored);
}

Model::Model(const std::filesystem::path& path) : document_(std::make_shared<const Document>(path)) {}

std::size_t Model::most_textures() const { return document_->model.materials.size() * material_texture_count; }

Scene Model::build(Stage& stage) const {
  const auto capacity = static_cast<std::uint32_t>(document_->model.materials.size() + 1);
  const MaterialTableOptions options{.capacity = capacity, .residency = stage.residency, .import_as_gltf = true};
  Scene scene{.materials = must(MaterialTable::create(stage.device, stage.streamer, options)),
              .background = glm::vec3(0.05F, 0.055F, 0.065F)};
  SceneReader(document_, stage, scene).add_nodes();
  Bounds bounds;
  for (const Object& object : scene.objects) {
    const Bounds own = transformed(object.mesh.bounds, object.transform);
    if (!std::isfinite(glm::length(own.least) + glm::length(own.most)))
      throw document_->damaged("a mesh is too large to draw");
    bounds.add(own.least);
    bounds.add(own.most);
  }
  if (scene.objects.empty() || glm::length(bounds.half_size()) == 0)
    throw document_->damaged("its scene has nothing to draw");
  scene.tour = [bounds](float time, float aspect) { return orbit(bounds, time, aspect); };
  scene.tour_seconds = 24;
  scene.pivot = bounds.center();
  return scene;
}

}  // namespace texstream::tool::gltf
