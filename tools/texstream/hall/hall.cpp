#include "hall/hall.hpp"

#include <bit>
#include <numbers>

#include <glm/ext/matrix_transform.hpp>

#include "hall/layout.hpp"
#include "hall/painted_source.hpp"
#include "hall/shapes.hpp"
#include "support/text.hpp"

namespace texstream::tool::hall {
namespace {

constexpr float pi = std::numbers::pi_v<float>;

// For hall.frag: gloss and glow.
constexpr glm::vec4 matt(0, 0, 0, 0);
constexpr glm::vec4 satin(0.35F, 0, 0, 0);
constexpr glm::vec4 polished(1, 0, 0, 0);
constexpr glm::vec4 spotlit(0, 0.16F, 0, 0);
constexpr glm::vec4 glowing(0, 1, 0, 0);

constexpr auto times =
    std::to_array<std::string_view>({"EVENING", "NOON", "DUSK", "MOONRISE", "AUTUMN", "DAWN", "SUMMER"});
constexpr auto places =
    std::to_array<std::string_view>({"ON THE LAKE", "IN THE HILLS", "AT THE PASS", "BY THE FJORD", "UP NORTH"});

glm::mat4 moved(const glm::mat4& frame, glm::vec3 by) { return glm::translate(frame, by); }
glm::mat4 turned(const glm::mat4& frame, float angle) { return glm::rotate(frame, angle, {0, 1, 0}); }
glm::mat4 sized(const glm::mat4& frame, glm::vec3 center, glm::vec3 size) {
  return glm::scale(moved(frame, center), size);
}

/// A wall's frame has its origin on the floor in the middle of the wall, x along it and z into the hall.
class Builder {
 public:
  Builder(Stage& stage, Scene& scene, std::uint32_t texture_size)
      : stage_(stage),
        scene_(scene),
        shapes_(scene.geometry),
        source_(std::make_shared<PaintedSource>(std::countr_zero(2048 / texture_size))) {}

  void add_bay(std::uint32_t number) {
    const glm::mat4 middle = moved(glm::mat4(1), {0, 0, -bay * (static_cast<float>(number) + 0.5F)});
    const glm::mat4 floor = glm::rotate(middle, -pi / 2, {1, 0, 0});
    place_ = join("bay ", number);
    style_ = number;
    add(shapes_.quad, paint("rug", rug, {1280, 1792}), sized(floor, {0, 0, 0.015F}, {2.3F, 3.2F, 1}), matt);
    add(shapes_.rib, paint("rib", limestone, {2048, 256}), moved(middle, {0, 0, -bay / 2}), matt);
    for (const float side : {-1.0F, 1.0F}) {
      place_ = join("bay ", number, side < 0 ? " left" : " right");
      add(shapes_.quad, paint("floor", marble_floor, {2048, 2048}),
          sized(floor, {side * half_width / 2, 0, 0}, {half_width, bay, 1}), polished);
      add(shapes_.vault, paint("vault", starry_coffers, {2048, 2048}), turned(middle, side < 0 ? pi : 0), matt);
      const glm::mat4 wall = turned(moved(middle, {side * half_width, 0, 0}), -side * pi / 2);
      add_wall(wall);
      add_window(wall);
      add_exhibit(wall, 2 * number + (side < 0 ? 3 : 0));
      add_column(moved(wall, {-side * bay / 2, 0, 0}));
    }
  }

  /// `wall` is in the middle of one end of the hall.
  void add_end(const glm::mat4& wall, std::string place) {
    place_ = std::move(place);
    for (const float x : {-half_width / 2, half_width / 2}) {
      add_wall(moved(wall, {x, 0, 0}));
      add(shapes_.quad, paint("gable", limestone, {2048, 2048}), sized(wall, {x, wall_height + 2, 0}, {bay, 4, 1}),
          matt);
    }
    add(shapes_.window, paint("window", stained_glass, {1024, 1792}), sized(wall, {0, -3.9F, 0.03F}, {2, 2, 1}),
        glowing);
    add(shapes_.quad, paint("sign", sign, {2048, 512}, "TEXSTREAM"), sized(wall, {0, 3.2F, 0.05F}, {6, 1.5F, 1}),
        glowing);
  }

 private:
  std::size_t paint(std::string_view what, Pattern pattern, glm::vec2 size, std::string text = {}) {
    const ResourceId id =
        source_->add(join(place_, " ", what), pattern, {.size = size, .style = style_, .text = std::move(text)});
    return scene_.add_look(stage_, Program::hall, {source_, id});
  }

  void add(const Mesh& mesh, std::size_t look, const glm::mat4& transform, glm::vec4 finish) {
    scene_.objects.push_back({mesh, look, transform, finish});
  }

  void add_wall(const glm::mat4& wall) {
    float top = 0;
    const auto add_band = [&](std::string_view what, Pattern pattern, float height, glm::vec4 finish) {
      top += height;
      add(shapes_.quad, paint(what, pattern, glm::vec2(bay, height) * 512.0F),
          sized(wall, {0, top - height / 2, 0}, {bay, height, 1}), finish);
    };
    add_band("panelling", panelling, 1, satin);
    add_band("tiles", glazed_tiles, 0.5F, polished);
    add_band("brick", brick, 3, matt);
    add_band("limestone", limestone, 3.5F, matt);
  }

  void add_window(const glm::mat4& wall) {
    add(shapes_.window, paint("window", stained_glass, {1024, 1792}), moved(wall, {0, 0, 0.02F}), glowing);
    const std::size_t trim = paint("cornice", limestone, {2048, 128});
    add(shapes_.window_frame, trim, wall, matt);
    add(shapes_.box, trim, sized(wall, {0, window_sill - 0.1F, 0.08F}, {bay, 0.2F, 0.16F}), matt);
    add(shapes_.box, trim, sized(wall, {0, wall_height - 0.1F, 0.1F}, {bay, 0.2F, 0.2F}), matt);
    for (const float x : {-0.9F, 0.9F}) {
      const glm::mat4 upright =
          glm::rotate(moved(wall, {x, (window_sill + window_spring) / 2, 0.05F}), pi / 2, {0, 0, 1});
      add(shapes_.box, trim, glm::scale(upright, {window_spring - window_sill, 0.2F, 0.1F}), matt);
    }
  }

  void add_exhibit(const glm::mat4& wall, std::uint32_t number) {
    const std::size_t wood = paint("bench", planks, {1024, 256});
    add(shapes_.box, wood, sized(wall, {0, 0.45F, 0.4F}, {2, 0.07F, 0.5F}), satin);
    for (const float x : {-0.8F, 0.8F})
      add(shapes_.box, wood, sized(wall, {x, 0.21F, 0.4F}, {0.08F, 0.42F, 0.42F}), matt);

    const std::uint32_t bay_style = std::exchange(style_, number);
    add(shapes_.box, wood, sized(wall, {0, 3.1F, 0.03F}, {2.6F, 1.95F, 0.06F}), matt);
    add(shapes_.quad, paint("painting", landscape, {2048, 1536}), sized(wall, {0, 3.1F, 0.07F}, {2.6F, 1.95F, 1}),
        spotlit);
    const std::string title = join(times[number % times.size()], " ", places[number % places.size()]);
    add(shapes_.quad, paint("sign", sign, {1536, 256}, title), sized(wall, {0, 1.8F, 0.02F}, {1.8F, 0.3F, 1}), spotlit);
    style_ = bay_style;
  }

  void add_column(const glm::mat4& wall) {
    const std::size_t stone = paint("column", marble, {1024, 2048});
    add(shapes_.column, stone, moved(wall, {0, 0, 0.12F}), satin);
    add(shapes_.box, paint("plinth", marble, {512, 512}), sized(wall, {0, 0.5F, 0.12F}, {1, 1, 1}), polished);

    constexpr float reach = half_width - lamp_x;
    const std::size_t wood = paint("bracket", planks, {512, 128});
    add(shapes_.box, wood, sized(wall, {0, lamp_y + 0.24F, reach / 2 + 0.05F}, {0.05F, 0.06F, reach + 0.1F}), satin);
    const std::uint32_t bay_style = std::exchange(style_, 2);
    add(shapes_.lamp, paint("lamp", marble, {512, 256}), moved(wall, {0, lamp_y, reach}), glowing);
    style_ = bay_style + 1;
    const std::size_t cloth = paint("banner", rug, {768, 1792});
    add(shapes_.box, wood, sized(wall, {0, 7.05F, 1}, {0.05F, 0.05F, 1.5F}), satin);
    for (const float facing : {-pi / 2, pi / 2}) {
      add(shapes_.quad, cloth, glm::scale(turned(moved(wall, {0, 5.85F, 1.15F}), facing), {1, 2.35F, 1}), spotlit);
    }
    style_ = bay_style;
  }

  Stage& stage_;
  Scene& scene_;
  Shapes shapes_;
  std::shared_ptr<PaintedSource> source_;
  /// For the textures that are painted next.
  std::string place_;
  std::uint32_t style_ = 0;
};

/// From the far end to the entrance, looking from wall to wall, and then round to face the whole hall.
Camera tour(float time, float length) {
  const float come = glm::smoothstep(0.0F, 0.85F, time);
  const float round = glm::smoothstep(0.6F, 0.9F, time);
  const float sway = glm::sin(come * 4 * pi) * (1 - round);
  return {.eye = {1.6F * sway + 1.1F * round, 1.7F, glm::mix(1.5F - length, -1.2F, come)},
          .forward = heading(glm::mix(pi - 0.7F * sway, 0.2F, round), 0.12F),
          .vertical_angle = glm::radians(62.0F)};
}

}  // namespace

Scene build(Stage& stage, std::uint32_t bays, std::uint32_t texture_size) {
  const float length = bay * static_cast<float>(bays);
  Scene scene{.tour = [length](float time, float /*aspect*/) { return tour(time, length); }};
  Builder builder(stage, scene, texture_size);
  for (std::uint32_t number = 0; number < bays; ++number) builder.add_bay(number);
  builder.add_end(turned(glm::mat4(1), pi), "entrance");
  builder.add_end(moved(glm::mat4(1), {0, 0, -length}), "far end");
  return scene;
}

}  // namespace texstream::tool::hall
