#include "scene/pass_builder.hpp"

#include <algorithm>
#include <tuple>

#include <glm/ext/matrix_clip_space.hpp>
#include <glm/ext/matrix_transform.hpp>

namespace texstream::tool {
namespace {

glm::mat4 view_projection(const Camera& camera, Extent size) {
  const float aspect = static_cast<float>(size.width) / static_cast<float>(size.height);
  glm::mat4 projection = glm::perspectiveRH_ZO(camera.vertical_angle, aspect, camera.nearest, camera.farthest);
  projection[0][0] *= camera.frame_height;
  projection[1][1] *= -camera.frame_height;
  projection[2][0] = 1 - 2 * camera.frame_center.x;
  projection[2][1] = 1 - 2 * camera.frame_center.y;
  const glm::mat4 rotation = glm::lookAtRH(glm::vec3(0), camera.forward, glm::vec3(0, 1, 0));
  return projection * glm::translate(rotation, -camera.eye);
}

bool is_behind(const Bounds& bounds, glm::vec4 plane) {
  const glm::vec3 normal(plane);
  return glm::dot(normal, bounds.center()) + glm::dot(glm::abs(normal), bounds.half_size()) + plane.w < 0;
}

float resident_level(const Streamer& streamer, Texture texture) {
  const Result<TextureStatus> status = streamer.status(texture);
  if (!status) return 0;
  return status->resident_level ? static_cast<float>(*status->resident_level) : -1;
}

}  // namespace

const Pass& PassBuilder::build(const Camera& camera, Extent size, Show show) {
  pass_.constants = {
      .view_projection = view_projection(camera, size), .eye = camera.eye, .show_mips = show == Show::mips ? 1U : 0U};
  pass_.background = scene_.background;
  pass_.instances.clear();
  pass_.draws.clear();
  cull(camera);
  sort();
  const float focal = focal_length(camera) * static_cast<float>(size.height);
  for (const Visible& visible : visible_) {
    if (!abilities_.feedback) want(visible, focal);
    add_draw(visible, show);
  }
  return pass_;
}

void PassBuilder::cull(const Camera& camera) {
  const glm::mat4 rows = glm::transpose(pass_.constants.view_projection);
  const std::array planes = {rows[3] + rows[0], rows[3] - rows[0], rows[3] + rows[1], rows[3] - rows[1], rows[2]};
  visible_.clear();
  for (const Object& object : scene_.objects) {
    const Bounds bounds = transformed(object.mesh.bounds, object.transform);
    if (std::ranges::any_of(planes, [&](glm::vec4 plane) { return is_behind(bounds, plane); })) continue;
    Pipeline pipeline = scene_.looks[object.look].pipeline;
    pipeline.mirrored = glm::determinant(glm::mat3(object.transform)) < 0;
    const glm::vec3 nearest = glm::clamp(camera.eye, bounds.least, bounds.most);
    visible_.push_back({&object, pipeline, std::max(camera.nearest, glm::distance(camera.eye, nearest))});
  }
}

// Opaque objects go by state, so that instances share draws, and then from the front, so that what is hidden fails
// the depth test before it asks for texels. Blended ones come last, from the back.
void PassBuilder::sort() {
  std::ranges::sort(visible_, {}, [this](const Visible& visible) {
    const bool blended = visible.pipeline.blended;
    const bool binds_material = !abilities_.bindless && scene_.materials;
    return std::tuple(blended, blended ? -visible.distance : 0, visible.pipeline, visible.object->mesh.indices.first,
                      binds_material ? visible.object->look : 0, visible.distance, visible.object);
  });
}

void PassBuilder::want(const Visible& visible, float focal_pixels) const {
  const glm::mat3 axes(visible.object->transform);
  const float scale = std::max({glm::length(axes[0]), glm::length(axes[1]), glm::length(axes[2])});
  const float pixels = visible.object->mesh.texture_span * scale * focal_pixels / visible.distance;
  for (const Texture texture : scene_.looks[visible.object->look].textures) {
    if (texture) streamer_.want(texture, static_cast<std::uint32_t>(std::min(65536.0F, pixels + 1)));
  }
}

void PassBuilder::add_draw(const Visible& visible, Show show) {
  const Object& object = *visible.object;
  const Look& look = scene_.looks[object.look];
  const auto instance = static_cast<std::uint32_t>(pass_.instances.size());
  pass_.instances.push_back({glm::mat3x4(glm::transpose(object.transform)), object.parameters, look.index,
                             show == Show::mips ? resident_level(streamer_, look.textures[0]) : 0});
  if (!pass_.draws.empty()) {
    Draw& last = pass_.draws.back();
    const bool binds_the_same =
        abilities_.bindless || (last.textures == look.indices && last.material == look.material);
    if (last.pipeline == visible.pipeline && last.indices == object.mesh.indices && binds_the_same) {
      ++last.instances.count;
      return;
    }
  }
  pass_.draws.push_back({visible.pipeline, object.mesh.indices, {instance, 1}, look.indices, look.material});
}

}  // namespace texstream::tool
