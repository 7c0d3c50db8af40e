// The rows of a MaterialTable. It includes texstream.glsl, whose settings apply.
//
//   TsMaterial material = ts_materials[row];
//   TsSurface surface = ts_sample_material(material, uv);                          // all five textures
//   vec4 color = material.base_color_factor * ts_sample(material.base_color, uv);  // or one of them
//
// An absent texture has the index of one that leaves its factor as it is, so a shader needs no branch for it.
// Without storage buffers (TS_SLOT_DATA 0) there is no ts_materials: put MaterialTable::row() in a std140 block.
//
//   TS_MATERIAL_BINDING   3. Only OpenGL's can be changed.
#ifndef TEXSTREAM_MATERIAL_GLSL
#define TEXSTREAM_MATERIAL_GLSL

#include "texstream.glsl"

#ifndef TS_MATERIAL_BINDING
#define TS_MATERIAL_BINDING 3
#endif

struct TsMaterial {
  vec4 base_color_factor;
  vec3 emissive_factor;
  float alpha_cutoff;
  float metallic;
  float roughness;
  float normal_scale;
  float occlusion_strength;
  // Shader indices.
  uint base_color;
  uint normal;
  uint metal_roughness;  // Roughness in green, metalness in blue.
  uint occlusion;        // In red.
  uint emissive;
  uint uv_sets;          // See ts_uv_set().
  uint alpha_mode;
  uint double_sided;
};

const uint TS_ALPHA_OPAQUE = 0u;
const uint TS_ALPHA_MASK = 1u;
const uint TS_ALPHA_BLEND = 2u;

const uint TS_BASE_COLOR = 0u;
const uint TS_NORMAL = 1u;
const uint TS_METAL_ROUGHNESS = 2u;
const uint TS_OCCLUSION = 3u;
const uint TS_EMISSIVE = 4u;

#if TS_SLOT_DATA
TS_BUFFER(TS_MATERIAL_BINDING) readonly buffer TsMaterials { TsMaterial ts_materials[]; };
#endif

// Which of the mesh's texture coordinates a texture takes. `role` is TS_BASE_COLOR or one of its kin.
uint ts_uv_set(TsMaterial material, uint role) { return (material.uv_sets >> (2u * role)) & 3u; }

// The tangent-space normal in a texel of the normal map. z is rebuilt, so that two-channel maps such as BC5 work.
vec3 ts_tangent_normal(TsMaterial material, vec4 texel) {
  vec2 xy = texel.xy * 2.0 - 1.0;
  return normalize(vec3(xy * material.normal_scale, sqrt(max(1.0 - dot(xy, xy), 1e-6))));
}

// How much ambient light a texel of the occlusion map lets through.
float ts_occlusion(TsMaterial material, vec4 texel) { return mix(1.0, texel.r, material.occlusion_strength); }

// A material at one point: each texture, with its factor applied.
struct TsSurface {
  vec4 base_color;
  vec3 normal;  // In tangent space.
  float metallic;
  float roughness;
  float occlusion;
  vec3 emissive;
};

TsSurface ts_surface(TsMaterial material, vec4 base_color, vec4 normal, vec4 metal_roughness, vec4 occlusion,
                     vec4 emissive) {
  return TsSurface(material.base_color_factor * base_color, ts_tangent_normal(material, normal),
                   material.metallic * metal_roughness.b, material.roughness * metal_roughness.g,
                   ts_occlusion(material, occlusion), material.emissive_factor * emissive.rgb);
}

uint ts_material_index(TsMaterial material, uint role) {
  uint index = material.base_color;
  if (role == TS_NORMAL) index = material.normal;
  if (role == TS_METAL_ROUGHNESS) index = material.metal_roughness;
  if (role == TS_OCCLUSION) index = material.occlusion;
  if (role == TS_EMISSIVE) index = material.emissive;
  return index;
}

// Picks a texture's coordinates, or their gradient, from `sets`: xy for set 0, and zw for any other.
vec2 ts_material_uv(TsMaterial material, uint role, vec4 sets) {
  return ts_uv_set(material, role) == 0u ? sets.xy : sets.zw;
}

// Each pixel reports at most one texture, the one whose role is the pixel's turn. So a shader holds one report and not
// five, and each texture is still reported by every pixel once in 16 frames.
void ts_report_material(TsMaterial material, vec4 dx, vec4 dy) {
#if TS_SLOT_DATA && TS_FEEDBACK
  uint role = ts_turn();
  if (role > TS_EMISSIVE) return;
  uint index = ts_material_index(material, role);
  if (ts_is_reserved(index)) return;
  vec3 along_x = vec3(ts_material_uv(material, role, dx), 0.0);
  vec3 along_y = vec3(ts_material_uv(material, role, dy), 0.0);
  ts_report(index, ts_squared_footprint(index, along_x, along_y));
#endif
}

// Without bindless textures, the five bound samplers come first, in the order of the roles.
#if TS_BINDLESS
#define TS_MATERIAL_PARAMETERS
#define TS_MATERIAL_ARGUMENTS
#define TS_MATERIAL_MAP(name)
#else
#define TS_MAP TS_HIGHP sampler2D
#define TS_MATERIAL_PARAMETERS TS_MAP color_map, TS_MAP normal_map, TS_MAP metal_map, TS_MAP ao_map, TS_MAP glow_map,
#define TS_MATERIAL_ARGUMENTS color_map, normal_map, metal_map, ao_map, glow_map,
#define TS_MATERIAL_MAP(name) name,
#endif

// One texture of a material, faded but not reported.
vec4 ts_material_texel_grad(TS_SAMPLER_PARAMETER(sampler2D) TsMaterial material, uint role, vec4 uv, vec4 dx, vec4 dy) {
  uint index = ts_material_index(material, role);
  vec2 at_dx = ts_material_uv(material, role, dx);
  vec2 at_dy = ts_material_uv(material, role, dy);
  float scale = exp2(ts_lod_bias(index, at_dx, at_dy, false));
  vec2 at = ts_material_uv(material, role, uv);
  return textureGrad(TS_SAMPLER_AS(sampler2D, ts_textures), at, at_dx * scale, at_dy * scale);
}

// Samples the five textures, and reports once. `uv` holds two sets of coordinates, as for ts_material_uv().
TsSurface ts_sample_material_grad(TS_MATERIAL_PARAMETERS TsMaterial material, vec4 uv, vec4 dx, vec4 dy) {
  ts_report_material(material, dx, dy);
  return ts_surface(
      material, ts_material_texel_grad(TS_MATERIAL_MAP(color_map) material, TS_BASE_COLOR, uv, dx, dy),
      ts_material_texel_grad(TS_MATERIAL_MAP(normal_map) material, TS_NORMAL, uv, dx, dy),
      ts_material_texel_grad(TS_MATERIAL_MAP(metal_map) material, TS_METAL_ROUGHNESS, uv, dx, dy),
      ts_material_texel_grad(TS_MATERIAL_MAP(ao_map) material, TS_OCCLUSION, uv, dx, dy),
      ts_material_texel_grad(TS_MATERIAL_MAP(glow_map) material, TS_EMISSIVE, uv, dx, dy));
}

// For a mesh with one set of coordinates.
TsSurface ts_sample_material_grad(TS_MATERIAL_PARAMETERS TsMaterial material, vec2 uv, vec2 dx, vec2 dy) {
  return ts_sample_material_grad(TS_MATERIAL_ARGUMENTS material, uv.xyxy, dx.xyxy, dy.xyxy);
}

#if TS_DERIVATIVES

#if TS_UNIFORM_INDEX
vec4 ts_material_texel(TS_SAMPLER_PARAMETER(sampler2D) TsMaterial material, uint role, vec4 uv, vec4 dx, vec4 dy) {
  uint index = ts_material_index(material, role);
  float bias = ts_lod_bias(index, ts_material_uv(material, role, dx), ts_material_uv(material, role, dy), false);
  return texture(TS_SAMPLER_AS(sampler2D, ts_textures), ts_material_uv(material, role, uv), bias);
}
#else
#define ts_material_texel ts_material_texel_grad
#endif

TsSurface ts_sample_material(TS_MATERIAL_PARAMETERS TsMaterial material, vec4 uv) {
  vec4 dx = dFdx(uv);
  vec4 dy = dFdy(uv);
  ts_report_material(material, dx, dy);
  return ts_surface(material, ts_material_texel(TS_MATERIAL_MAP(color_map) material, TS_BASE_COLOR, uv, dx, dy),
                    ts_material_texel(TS_MATERIAL_MAP(normal_map) material, TS_NORMAL, uv, dx, dy),
                    ts_material_texel(TS_MATERIAL_MAP(metal_map) material, TS_METAL_ROUGHNESS, uv, dx, dy),
                    ts_material_texel(TS_MATERIAL_MAP(ao_map) material, TS_OCCLUSION, uv, dx, dy),
                    ts_material_texel(TS_MATERIAL_MAP(glow_map) material, TS_EMISSIVE, uv, dx, dy));
}

TsSurface ts_sample_material(TS_MATERIAL_PARAMETERS TsMaterial material, vec2 uv) {
  return ts_sample_material(TS_MATERIAL_ARGUMENTS material, uv.xyxy);
}

#endif  // TS_DERIVATIVES

#endif  // TEXSTREAM_MATERIAL_GLSL
