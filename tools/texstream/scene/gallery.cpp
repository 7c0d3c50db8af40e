#include "scene/gallery.hpp"

#include <algorithm>
#include <cmath>

#include <glm/ext/matrix_transform.hpp>

namespace texstream::tool {
namespace {

// Panels fit a square of one unit.
constexpr float spacing = 1.08F;
constexpr std::size_t most_rows = 7;
constexpr std::uint32_t most_cells = 36;

/// The wall lies in the plane z = 0, to the right of the origin, and is filled column by column.
struct Wall {
  explicit Wall(std::size_t panels)
      : rows(std::clamp<std::size_t>(static_cast<std::size_t>(std::sqrt(static_cast<double>(panels) / 2)), 1,
                                     most_rows)),
        size(glm::vec2((panels + rows - 1) / rows, rows) * spacing) {}

  [[nodiscard]] glm::vec2 center_of(std::size_t panel) const {
    const std::size_t column = panel / rows;
    const glm::vec2 from_top_left = (glm::vec2(column, panel % rows) + 0.5F) * spacing;
    return {from_top_left.x, size.y / 2 - from_top_left.y};
  }

  [[nodiscard]] Camera camera(float time, float aspect) const {
    Camera camera{.vertical_angle = glm::radians(50.0F)};
    // At a distance of one unit, the picture reaches this far from its middle.
    const glm::vec2 reach = glm::tan(camera.vertical_angle / 2) * glm::vec2(aspect, 1);
    const float full_height = 0.52F * size.y / reach.y;
    // A short wall is seen whole and from the front, a long one from beside its start.
    const float length = glm::smoothstep(3.0F, 12.0F, size.x);
    const glm::vec3 front(size.x / 2, 0, std::max(full_height, 0.52F * size.x / reach.x));
    const glm::vec3 beside(-0.1F * full_height, 0, 0.8F * full_height);
    const glm::vec3 last = glm::mix(front, beside, length);

    const float margin = std::min(size.x / 2, 0.5F * full_height * reach.x);
    const glm::vec3 passing(glm::mix(size.x - margin, margin, std::min(time / 0.75F, 1.0F)), 0, full_height);
    const float turned = glm::smoothstep(0.72F, 0.92F, time);
    camera.eye = glm::mix(passing, last, turned);
    camera.forward = heading(turned * length * (size.x < 40 ? 0.72F : 0.82F), 0);
    return camera;
  }

  std::size_t rows;
  glm::vec2 size;
};

void add_panel(Scene& scene, const Mesh& quad, std::size_t look, const TextureDesc& desc, glm::vec2 center) {
  const std::uint32_t images = layer_count(desc) * desc.extent.depth;
  const std::uint32_t cells = std::min(images, most_cells);
  const auto columns = static_cast<std::uint32_t>(std::ceil(std::sqrt(cells)));
  const glm::vec2 grid(columns, (cells + columns - 1) / columns);
  glm::vec2 cell(desc.extent.width, desc.extent.height);
  // A 1D texture or a thin strip is stretched until it can be seen.
  cell = glm::max(cell / std::max(cell.x, cell.y), 0.125F);
  cell /= std::max(cell.x * grid.x, cell.y * grid.y);

  for (std::uint32_t i = 0; i < cells; ++i) {
    const std::uint32_t row = i / columns;
    const glm::vec2 offset = (glm::vec2(i % columns, row) + 0.5F - grid / 2.0F) * cell * glm::vec2(1, -1);
    const glm::mat4 placed = glm::translate(glm::mat4(1), glm::vec3(center + offset, 0));
    const std::uint32_t image = i * images / cells;
    const auto z = static_cast<float>(image);
    scene.objects.push_back({quad, look, glm::scale(placed, glm::vec3(cell * (cells > 1 ? 0.97F : 1), cell.x)),
                             glm::vec4(desc.extent.depth > 1 ? (z + 0.5F) / static_cast<float>(images) : z)});
  }
}

}  // namespace

Scene build_gallery(Stage& stage, std::span<const Catalog::Item> textures) {
  const Wall wall(textures.size());
  Scene scene{.background = {0.012F, 0.013F, 0.016F},
              .tour = [wall](float time, float aspect) { return wall.camera(time, aspect); },
              .tour_seconds = 10 + wall.size.x / 2};
  const Mesh quad = add_mesh(scene.geometry, quad_mesh());
  for (std::size_t i = 0; i < textures.size(); ++i) {
    const TextureDesc desc = textures[i].desc.value_or(TextureDesc{});
    const Shape shape = flat_shape(desc);
    const Program program = for_shape(shape, Program::panel_2d, Program::panel_array, Program::panel_3d);
    add_panel(scene, quad, scene.add_look(stage, program, textures[i].entry, shape), desc, wall.center_of(i));
  }
  return scene;
}

}  // namespace texstream::tool
