// The rows of a MaterialTable, as in texstream_material.glsl. It includes texstream.hlsl, whose settings apply.
//
//   TsMaterial material = ts_materials[row];
//   TsSurface surface = ts_sample_material(material, uv);                            // all five textures
//   float4 color = material.base_color_factor * ts_sample(material.base_color, uv);  // or one of them
//
// An absent texture has the index of one that leaves its factor as it is, so a shader needs no branch for it.
#ifndef TEXSTREAM_MATERIAL_HLSL
#define TEXSTREAM_MATERIAL_HLSL

#include "texstream.hlsl"

struct TsMaterial {
  float4 base_color_factor;
  float3 emissive_factor;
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

static const uint TS_ALPHA_OPAQUE = 0u;
static const uint TS_ALPHA_MASK = 1u;
static const uint TS_ALPHA_BLEND = 2u;

static const uint TS_BASE_COLOR = 0u;
static const uint TS_NORMAL = 1u;
static const uint TS_METAL_ROUGHNESS = 2u;
static const uint TS_OCCLUSION = 3u;
static const uint TS_EMISSIVE = 4u;

[[vk::binding(3, TS_SET)]] StructuredBuffer<TsMaterial> ts_materials;

// Which of the mesh's texture coordinates a texture takes. `role` is TS_BASE_COLOR or one of its kin.
uint ts_uv_set(TsMaterial material, uint role) { return (material.uv_sets >> (2u * role)) & 3u; }

// The tangent-space normal in a texel of the normal map. z is rebuilt, so that two-channel maps such as BC5 work.
float3 ts_tangent_normal(TsMaterial material, float4 texel) {
  float2 xy = texel.xy * 2.0 - 1.0;
  return normalize(float3(xy * material.normal_scale, sqrt(max(1.0 - dot(xy, xy), 1e-6))));
}

// How much ambient light a texel of the occlusion map lets through.
float ts_occlusion(TsMaterial material, float4 texel) { return lerp(1.0, texel.r, material.occlusion_strength); }

// A material at one point: each texture, with its factor applied.
struct TsSurface {
  float4 base_color;
  float3 normal;  // In tangent space.
  float metallic;
  float roughness;
  float occlusion;
  float3 emissive;
};

TsSurface ts_surface(TsMaterial material, float4 base_color, float4 normal, float4 metal_roughness, float4 occlusion,
                     float4 emissive) {
  TsSurface surface;
  surface.base_color = material.base_color_factor * base_color;
  surface.normal = ts_tangent_normal(material, normal);
  surface.metallic = material.metallic * metal_roughness.b;
  surface.roughness = material.roughness * metal_roughness.g;
  surface.occlusion = ts_occlusion(material, occlusion);
  surface.emissive = material.emissive_factor * emissive.rgb;
  return surface;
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
float2 ts_material_uv(TsMaterial material, uint role, float4 sets) {
  return ts_uv_set(material, role) == 0u ? sets.xy : sets.zw;
}

// Each pixel reports at most one texture, the one whose role is the pixel's turn.
void ts_report_material(TsMaterial material, float4 dx, float4 dy) {
#if TS_FEEDBACK
  uint role = ts_turn();
  if (role > TS_EMISSIVE) return;
  uint index = ts_material_index(material, role);
  if (ts_is_reserved(index)) return;
  float3 along_x = float3(ts_material_uv(material, role, dx), 0.0);
  float3 along_y = float3(ts_material_uv(material, role, dy), 0.0);
  ts_report(index, ts_squared_footprint(index, along_x, along_y));
#endif
}

// Without bindless textures, each of the five textures comes first with its sampler, in the order of the roles.
#if TS_BINDLESS
#define TS_MAP_PARAMETERS(map, map_sampler)
#define TS_MAP(map, map_sampler)
#else
#define TS_MAP_PARAMETERS(map, map_sampler) Texture2D<float4> map, SamplerState map_sampler,
#define TS_MAP(map, map_sampler) map, map_sampler,
#endif
#define TS_EACH_MAP(each) \
  each(color_map, color_sampler) each(normal_map, normal_sampler) each(metal_map, metal_sampler) \
  each(ao_map, ao_sampler) each(glow_map, glow_sampler)

// The surface, from a function that samples one texture of a material.
#define TS_SURFACE_FROM(texel) \
  ts_surface(material, texel(TS_MAP(color_map, color_sampler) material, TS_BASE_COLOR, uv, dx, dy), \
             texel(TS_MAP(normal_map, normal_sampler) material, TS_NORMAL, uv, dx, dy), \
             texel(TS_MAP(metal_map, metal_sampler) material, TS_METAL_ROUGHNESS, uv, dx, dy), \
             texel(TS_MAP(ao_map, ao_sampler) material, TS_OCCLUSION, uv, dx, dy), \
             texel(TS_MAP(glow_map, glow_sampler) material, TS_EMISSIVE, uv, dx, dy))

// One texture of a material, faded but not reported.
float4 ts_material_texel_grad(TS_BOUND_PARAMETERS(Texture2D) TsMaterial material, uint role, float4 uv, float4 dx,
                              float4 dy) {
  uint index = ts_material_index(material, role);
  float2 at_dx = ts_material_uv(material, role, dx);
  float2 at_dy = ts_material_uv(material, role, dy);
  float scale = exp2(ts_lod_bias(index, at_dx, at_dy, false));
  return TS_IMAGE(ts_textures).SampleGrad(TS_SAMPLER, ts_material_uv(material, role, uv), at_dx * scale, at_dy * scale);
}

// Samples the five textures, and reports once. `uv` holds two sets of coordinates, as for ts_material_uv().
TsSurface ts_sample_material_grad(TS_EACH_MAP(TS_MAP_PARAMETERS) TsMaterial material, float4 uv, float4 dx, float4 dy) {
  ts_report_material(material, dx, dy);
  return TS_SURFACE_FROM(ts_material_texel_grad);
}

// For a mesh with one set of coordinates.
TsSurface ts_sample_material_grad(TS_EACH_MAP(TS_MAP_PARAMETERS) TsMaterial material, float2 uv, float2 dx, float2 dy) {
  return ts_sample_material_grad(TS_EACH_MAP(TS_MAP) material, uv.xyxy, dx.xyxy, dy.xyxy);
}

#if TS_DERIVATIVES

float4 ts_material_texel(TS_BOUND_PARAMETERS(Texture2D) TsMaterial material, uint role, float4 uv, float4 dx,
                         float4 dy) {
  uint index = ts_material_index(material, role);
  float2 at_dx = ts_material_uv(material, role, dx);
  float2 at_dy = ts_material_uv(material, role, dy);
  float bias = ts_lod_bias(index, at_dx, at_dy, false);
  return TS_FETCH(ts_textures, ts_material_uv(material, role, uv), at_dx, at_dy, bias);
}

TsSurface ts_sample_material(TS_EACH_MAP(TS_MAP_PARAMETERS) TsMaterial material, float4 uv) {
  float4 dx = ddx(uv);
  float4 dy = ddy(uv);
  ts_report_material(material, dx, dy);
  return TS_SURFACE_FROM(ts_material_texel);
}

TsSurface ts_sample_material(TS_EACH_MAP(TS_MAP_PARAMETERS) TsMaterial material, float2 uv) {
  return ts_sample_material(TS_EACH_MAP(TS_MAP) material, uv.xyxy);
}

#endif  // TS_DERIVATIVES

#endif  // TEXSTREAM_MATERIAL_HLSL
