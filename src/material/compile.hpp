#pragma once

#include <array>

#include <texstream/material.hpp>
#include <texstream/streamer.hpp>

namespace texstream::material {

/// A material with its textures acquired.
struct Compiled {
  MaterialRow row;
  MaterialId identity = {};
  /// Null where a texture is absent.
  std::array<UniqueTexture, material_texture_count> textures;
};

/// `desc` is canonical. Call with no lock held, since the streamer may log or run a job.
[[nodiscard]] Compiled compile(const MaterialDesc& desc, residency::Engine& streamer,
                               const MaterialTableOptions& options);

}  // namespace texstream::material
