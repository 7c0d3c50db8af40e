// What makes two materials the same.
#pragma once

#include <array>
#include <cstddef>

#include <texstream/material.hpp>

namespace texstream::residency {
class Engine;
}

namespace texstream::material {

inline constexpr std::array<MaterialTexture MaterialDesc::*, material_texture_count> texture_members = {
    &MaterialDesc::base_color, &MaterialDesc::normal, &MaterialDesc::metal_roughness, &MaterialDesc::occlusion,
    &MaterialDesc::emissive};

[[nodiscard]] MaterialDesc with_overrides(MaterialDesc desc, const MaterialOverrides& overrides);

/// Checks `desc`, and resets what has no effect in it, such as the sampler of an absent texture.
Result<MaterialDesc> canonical(MaterialDesc desc);

/// By keys, which tell apart two textures of one name but mean nothing in another run.
struct StateHash {
  std::size_t operator()(const MaterialDesc& desc) const;
};

/// `desc` is canonical.
[[nodiscard]] MaterialId identity_of(const MaterialDesc& desc, residency::Engine& streamer);

}  // namespace texstream::material
