#include "material/compile.hpp"

#include <algorithm>
#include <cmath>

#include "core/access.hpp"
#include "material/state.hpp"
#include "residency/engine.hpp"

namespace texstream::material {
namespace {

struct Role {
  Content content;
  Placeholder while_loading;
  /// What leaves the material's factor as it is.
  ShaderIndex when_absent;
};

constexpr std::array<Role, material_texture_count> roles = {{
    {Content::color, Placeholder::white, ShaderIndex::white},
    {Content::normal_map, Placeholder::flat_normal, ShaderIndex::flat_normal},
    {Content::data, Placeholder::white, ShaderIndex::white},
    {Content::data, Placeholder::white, ShaderIndex::white},
    // Most of an emissive map is dark, and a surface should not glow all over until it arrives.
    {Content::color, Placeholder::black, ShaderIndex::white},
}};

/// The texture's own alpha at which a masked material begins to show, if it has such a point.
std::optional<float> texture_cutoff(const MaterialDesc& desc) {
  const float alpha = desc.base_color_factor[3];
  if (desc.alpha_mode != AlphaMode::mask || desc.alpha_cutoff <= 0 || desc.alpha_cutoff > alpha) return std::nullopt;
  // Each cutoff is a texture of its own, so one that is animated must not make a new one in every frame.
  constexpr float steps = 10;
  return std::clamp(std::round(desc.alpha_cutoff / alpha * steps), 1.0F, steps) / steps;
}

/// glTF ignores the alpha of an opaque material, and a cutoff of 0 lets every texel pass.
bool uses_alpha(const MaterialDesc& desc) {
  return desc.alpha_mode == AlphaMode::blend || (desc.alpha_mode == AlphaMode::mask && desc.alpha_cutoff > 0);
}

ImportOptions import_options(const MaterialDesc& desc, const MaterialTexture& texture, Content content, bool as_gltf) {
  const bool is_base_color = &texture == &desc.base_color;
  const bool ignores_alpha = content == Content::color && !(is_base_color && uses_alpha(desc));
  // A sampler that stays at its first level would otherwise show whichever level happens to be resident.
  return {.mips = texture.sampler.max_lod < 0.5F ? Mips::stored : Mips::automatic,
          .alpha_cutoff = is_base_color ? texture_cutoff(desc) : std::nullopt,
          .flip_vertically = texture.flip_vertically,
          .color_space = texture.color_space,
          .alpha_is_opacity = !(as_gltf && ignores_alpha),
          // This is the encoding that ts_tangent_normal() reads.
          .unsigned_normals = as_gltf && content == Content::normal_map};
}

}  // namespace

Compiled compile(const MaterialDesc& desc, residency::Engine& streamer, const MaterialTableOptions& options) {
  Compiled compiled{.row = {.base_color_factor = desc.base_color_factor,
                            .emissive_factor = desc.emissive_factor,
                            .alpha_cutoff = desc.alpha_cutoff,
                            .metallic = desc.metallic,
                            .roughness = desc.roughness,
                            .normal_scale = desc.normal_scale,
                            .occlusion_strength = desc.occlusion_strength,
                            .alpha_mode = static_cast<std::uint32_t>(desc.alpha_mode),
                            .double_sided = desc.double_sided ? 1U : 0U},
                    .identity = identity_of(desc, streamer)};
  for (std::uint32_t i = 0; i < material_texture_count; ++i) {
    const MaterialTexture& texture = desc.*texture_members[i];
    compiled.row.uv_sets |= std::uint32_t{texture.uv_set} << 2 * i;
    compiled.row.textures[i] = roles[i].when_absent;
    if (!texture.key) continue;

    TextureRequest request{.content = roles[i].content,
                           .sampler = texture.sampler,
                           .placeholder = roles[i].while_loading,
                           .residency = options.residency,
                           .slot = options.slot};
    request.import = import_options(desc, texture, request.content, options.import_as_gltf);
    compiled.textures[i] = detail::Access::make<UniqueTexture>(streamer, texture.key, request);
    compiled.row.textures[i] = streamer.draw_table().find(compiled.textures[i]).index;
  }
  return compiled;
}

}  // namespace texstream::material
