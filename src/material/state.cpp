#include "material/state.hpp"

#include <bit>
#include <cmath>
#include <string>

#include <xxhash.h>

#include "core/error.hpp"
#include "residency/engine.hpp"

namespace texstream::material {
namespace {

constexpr std::uint8_t uv_set_count = 4;

/// Calls visit(name, value) for each float.
template <class Visit>
void for_each_float(const MaterialDesc& desc, Visit&& visit) {
  for (const float value : desc.base_color_factor) visit("base_color_factor", value);
  for (const float value : desc.emissive_factor) visit("emissive_factor", value);
  visit("metallic", desc.metallic);
  visit("roughness", desc.roughness);
  visit("normal_scale", desc.normal_scale);
  visit("occlusion_strength", desc.occlusion_strength);
  visit("alpha_cutoff", desc.alpha_cutoff);
  for (const auto member : texture_members) {
    const SamplerDesc& sampler = (desc.*member).sampler;
    for (const float value : {sampler.anisotropy, sampler.min_lod, sampler.max_lod}) visit("sampler", value);
  }
}

/// Calls add(word) for everything but the keys. Hosts store identities, so the order may never change.
template <class Add>
void for_each_word(const MaterialDesc& desc, Add&& add) {
  const auto add_all = [&](auto... values) { (add(static_cast<std::uint32_t>(values)), ...); };
  // The two zeros are equal, but their bits are not.
  for_each_float(desc, [&](const char*, float value) { add(value == 0 ? 0U : std::bit_cast<std::uint32_t>(value)); });
  add_all(desc.alpha_mode, desc.double_sided);
  for (const auto member : texture_members) {
    const auto& [key, sampler, uv_set, flip_vertically, color_space] = desc.*member;
    // These share a word with uv_set and are 0 by default, so a material that does not use them keeps its identity.
    const unsigned import_bits = (flip_vertically ? 1U : 0U) | static_cast<unsigned>(color_space) << 1U;
    add_all(bool{key}, uv_set | import_bits << 8U, sampler.mag_filter, sampler.min_filter, sampler.mip_filter,
            sampler.wrap_u, sampler.wrap_v, sampler.wrap_w, sampler.border, sampler.compare.has_value(),
            sampler.compare.value_or(Compare::never));
  }
}

}  // namespace

MaterialDesc with_overrides(MaterialDesc desc, const MaterialOverrides& overrides) {
  const auto take = [](auto& value, const auto& replacement) { value = replacement.value_or(value); };
  take(desc.base_color, overrides.base_color);
  take(desc.normal, overrides.normal);
  take(desc.metal_roughness, overrides.metal_roughness);
  take(desc.occlusion, overrides.occlusion);
  take(desc.emissive, overrides.emissive);
  take(desc.base_color_factor, overrides.base_color_factor);
  take(desc.emissive_factor, overrides.emissive_factor);
  take(desc.metallic, overrides.metallic);
  take(desc.roughness, overrides.roughness);
  take(desc.normal_scale, overrides.normal_scale);
  take(desc.occlusion_strength, overrides.occlusion_strength);
  take(desc.alpha_mode, overrides.alpha_mode);
  take(desc.alpha_cutoff, overrides.alpha_cutoff);
  take(desc.double_sided, overrides.double_sided);
  return desc;
}

Result<MaterialDesc> canonical(MaterialDesc desc) {
  for (const auto member : texture_members) {
    MaterialTexture& texture = desc.*member;
    if (!texture.key) texture = {};
    if (texture.uv_set >= uv_set_count) {
      return fail(ErrorCode::invalid_argument, "a material's uv_set is ", texture.uv_set, ", but the last is 3");
    }
  }
  if (desc.alpha_mode > AlphaMode::blend) return fail(ErrorCode::invalid_argument, "a material has no such alpha_mode");
  const char* not_finite = nullptr;
  for_each_float(desc, [&](const char* name, float value) { not_finite = std::isfinite(value) ? not_finite : name; });
  if (not_finite) return fail(ErrorCode::invalid_argument, "a material's ", not_finite, " is not a finite number");
  return desc;
}

std::size_t StateHash::operator()(const MaterialDesc& desc) const {
  std::uint64_t hash = 0;
  const auto add = [&hash](std::uint64_t word) { hash = (std::rotl(hash, 23) ^ word) * 0x9E3779B97F4A7C15U; };
  for_each_word(desc, add);
  for (const auto member : texture_members) add(std::hash<Key>{}((desc.*member).key));
  return static_cast<std::size_t>(hash ^ hash >> 32U);
}

MaterialId identity_of(const MaterialDesc& desc, residency::Engine& streamer) {
  std::string bytes;
  const auto add = [&bytes](std::uint32_t word) {
    for (unsigned shift = 0; shift < 32; shift += 8) bytes += static_cast<char>(word >> shift);
  };
  for_each_word(desc, add);
  for (const auto member : texture_members) {
    const Key key = (desc.*member).key;
    const std::string name = key ? streamer.mounts().name(key) : std::string();
    add(static_cast<std::uint32_t>(name.size()));
    bytes += name;
  }
  return MaterialId{XXH3_64bits(bytes.data(), bytes.size())};
}

}  // namespace texstream::material
