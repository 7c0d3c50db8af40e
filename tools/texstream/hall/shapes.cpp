#include "hall/shapes.hpp"

#include <initializer_list>

#include <glm/geometric.hpp>
#include <glm/gtc/constants.hpp>
#include <glm/trigonometric.hpp>

#include "hall/layout.hpp"

namespace texstream::tool::hall {
namespace {

/// Carries each edge of `profile` along a path: `place` takes a point of the profile, and u. v runs down the profile.
Geometry sweep(std::initializer_list<glm::vec2> profile, std::uint32_t steps,
               const std::function<glm::vec3(glm::vec2, float)>& place) {
  float length = 0;
  for (const glm::vec2* from = profile.begin(); from + 1 != profile.end(); ++from)
    length += glm::distance(from[0], from[1]);
  Geometry whole;
  float passed = 0;
  for (const glm::vec2* from = profile.begin(); from + 1 != profile.end(); ++from) {
    Geometry strip =
        surface_mesh(steps, 1, [&](glm::vec2 uv) { return place(glm::mix(from[0], from[1], uv.y), uv.x); });
    const float edge = glm::distance(from[0], from[1]);
    for (Vertex& vertex : strip.vertices) vertex.uv.y = (passed + vertex.uv.y * edge) / length;
    passed += edge;
    add_mesh(whole, strip);
  }
  return whole;
}

/// The profile gives radius and height, from the top. The seam is on the side of -z.
Geometry lathe(std::initializer_list<glm::vec2> profile) {
  return sweep(profile, 20, [](glm::vec2 at, float u) {
    return glm::vec3(-at.x * glm::sin(2 * glm::pi<float>() * u), at.y, -at.x * glm::cos(2 * glm::pi<float>() * u));
  });
}

Geometry column_mesh() {
  return lathe({{0.56F, wall_height},
                {0.56F, 7.85F},
                {0.44F, 7.7F},
                {0.34F, 7.35F},
                {0.38F, 7.3F},
                {0.38F, 7.24F},
                {0.31F, 7.2F},
                {0.36F, 1.3F},
                {0.42F, 1.25F},
                {0.42F, 1.19F},
                {0.39F, 1.15F},
                {0.47F, 1.08F},
                {0.47F, 1}});
}

Geometry lamp_mesh() {
  return lathe(
      {{0.02F, 0.2F}, {0.09F, 0.17F}, {0.15F, 0.09F}, {0.17F, 0}, {0.15F, -0.09F}, {0.09F, -0.16F}, {0.002F, -0.18F}});
}

Geometry box_mesh() {
  Geometry box;
  const auto add_face = [&](glm::vec3 right, glm::vec3 up) {
    const glm::vec3 out = glm::cross(right, up);
    add_mesh(box,
             surface_mesh(1, 1, [&](glm::vec2 uv) { return right * (uv.x - 0.5F) + up * (0.5F - uv.y) + out / 2.0F; }));
  };
  for (const float side : {1.0F, -1.0F}) {
    add_face({side, 0, 0}, {0, 1, 0});
    add_face({0, 0, side}, {0, 1, 0});
    add_face({1, 0, 0}, {0, 0, side});
  }
  return box;
}

/// The profile gives radius and z.
Geometry arch(std::initializer_list<glm::vec2> profile, float height) {
  return sweep(profile, 24, [height](glm::vec2 at, float u) {
    return glm::vec3(-at.x * glm::cos(glm::pi<float>() * u), height + at.x * glm::sin(glm::pi<float>() * u), at.y);
  });
}

Geometry vault_mesh() {
  return surface_mesh(1, 12, [](glm::vec2 uv) {
    const float angle = (1 - uv.y) * glm::pi<float>() / 2;
    return glm::vec3(half_width * glm::cos(angle), wall_height + half_width * glm::sin(angle), (uv.x - 0.5F) * bay);
  });
}

Geometry window_mesh() {
  constexpr float top = window_spring + window_radius;
  Geometry pane = surface_mesh(16, 1, [](glm::vec2 uv) {
    const float angle = glm::pi<float>() * uv.x;
    return glm::vec3(-window_radius * glm::cos(angle),
                     glm::mix(window_spring + window_radius * glm::sin(angle), window_sill, uv.y), 0);
  });
  for (Vertex& vertex : pane.vertices) {
    vertex.normal = {0, 0, 1};
    vertex.uv = {0.5F + vertex.position.x / (2 * window_radius), (top - vertex.position.y) / (top - window_sill), 0, 0};
  }
  return pane;
}

}  // namespace

Shapes::Shapes(Geometry& geometry)
    : lamp(add_mesh(geometry, lamp_mesh())),
      column(add_mesh(geometry, column_mesh())),
      box(add_mesh(geometry, box_mesh())),
      rib(add_mesh(
          geometry,
          arch({{4, 0.34F}, {3.6F, 0.34F}, {3.45F, 0.2F}, {3.45F, -0.2F}, {3.6F, -0.34F}, {4, -0.34F}}, wall_height))),
      vault(add_mesh(geometry, vault_mesh())),
      window(add_mesh(geometry, window_mesh())),
      window_frame(
          add_mesh(geometry, arch({{1, 0}, {1, 0.1F}, {window_radius, 0.1F}, {window_radius, 0}}, window_spring))),
      quad(add_mesh(geometry, quad_mesh())) {}

}  // namespace texstream::tool::hall
