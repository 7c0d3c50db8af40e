// The rows of a MaterialTable. It includes texstream.glsl, whose settings apply.
//
//   TsMaterial material = ts_materials[row];
//   vec4 color = material.base_color_factor * ts_sample(material.base_color, uv);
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

#endif  // TEXSTREAM_MATERIAL_GLSL
