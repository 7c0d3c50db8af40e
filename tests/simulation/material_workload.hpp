#pragma once

#include <vector>

#include <texstream/material.hpp>

#include "simulation/sim_source.hpp"
#include "simulation/stage.hpp"

namespace texstream::sim {

/// A host that makes and drops materials, and draws through the GPU's copy of their rows.
class MaterialWorkload {
 public:
  explicit MaterialWorkload(const Stage& stage);

  void act();
  void draw(const Frame& frame);

 private:
  struct Held {
    Material material;
    ResourceId texture;
    float roughness;
  };

  Stage stage_;
  std::shared_ptr<SimSource> source_;
  Mount mount_;
  MaterialTable table_;
  std::vector<Held> held_;
};

}  // namespace texstream::sim
