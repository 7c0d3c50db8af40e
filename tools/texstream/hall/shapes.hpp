#pragma once

#include "scene/meshes.hpp"

namespace texstream::tool::hall {

/// The hall's meshes. What is in front comes first, since that is the order of drawing.
struct Shapes {
  explicit Shapes(Geometry& geometry);

  /// Around the y axis: the lamp about the origin, the column from the floor to the vault.
  Mesh lamp;
  Mesh column;
  /// A unit cube about the origin.
  Mesh box;
  /// Half circles over the z axis: a rib under the vault, and one bay's half of it, on the side of +x.
  Mesh rib;
  Mesh vault;
  /// In the plane z = 0, at their height above the floor.
  Mesh window;
  Mesh window_frame;
  Mesh quad;
};

}  // namespace texstream::tool::hall
