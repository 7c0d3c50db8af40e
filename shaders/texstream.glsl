// Sampling streamed textures. One call samples, fades new levels in, and tells the streamer the resolution wanted.
//
//   #extension GL_EXT_nonuniform_qualifier : require   // bindless only
//   #include "texstream.glsl"
//   vec4 albedo = ts_sample(material.albedo, uv);              // bindless
//   vec4 albedo = ts_sample(albedo_map, material.albedo, uv);  // per draw: the bound sampler, then its index
//
// Call ts_sample in uniform control flow and before any discard, as you would texture(). Elsewhere, take the
// gradients first and call ts_sample_grad. Pass the coordinates that you really sample with.
//
// Define these before the include to change them:
//   TS_BINDLESS     1 on Vulkan, 0 on OpenGL. Make it match Device::bindless().
//   TS_FEEDBACK     1. With 0 nothing is written, as stages other than the fragment stage need.
//   TS_SLOT_DATA    1. OpenGL without storage buffers needs 0, which leaves plain sampling.
//   TS_DERIVATIVES  1. With 0, only the _grad functions exist, for stages that have no dFdx.
//   TS_SET          0. The number of texstream's descriptor set.
//   TS_SLOT_BINDING, TS_FEEDBACK_BINDING   1 and 2. Only OpenGL's can be changed.
//
// A shader that writes feedback loses early depth testing, so hidden surfaces would cost time and ask for texels.
// Opaque passes, and passes with depth writes off, should declare `layout(early_fragment_tests) in;`. Alpha-tested
// passes that write depth must not, since that writes depth for discarded fragments too.
#ifndef TEXSTREAM_GLSL
#define TEXSTREAM_GLSL

#ifndef TS_BINDLESS
#ifdef VULKAN
#define TS_BINDLESS 1
#else
#define TS_BINDLESS 0
#endif
#endif
#ifndef TS_SLOT_DATA
#define TS_SLOT_DATA 1
#endif
#ifndef TS_FEEDBACK
#define TS_FEEDBACK TS_SLOT_DATA
#endif
#ifndef TS_DERIVATIVES
#define TS_DERIVATIVES 1
#endif
#ifndef TS_SET
#define TS_SET 0
#endif
#ifndef TS_SLOT_BINDING
#define TS_SLOT_BINDING 1
#endif
#ifndef TS_FEEDBACK_BINDING
#define TS_FEEDBACK_BINDING 2
#endif

#ifdef VULKAN
#define TS_BUFFER(number) layout(std430, set = TS_SET, binding = number)
#else
#define TS_BUFFER(number) layout(std430, binding = number)
#endif

#if TS_SLOT_DATA

struct TsSlot {
  vec2 size;      // Of the file's level 0. textureSize() would give the resident size.
  float min_lod;  // Falls to 0 as new levels fade in.
  uint bits;      // From the lowest: first resident level (8), anisotropy (8), depth (16).
};

TS_BUFFER(TS_SLOT_BINDING) readonly buffer TsSlots {
  uvec4 ts_header;  // x: which pixel of each 4x4 tile writes feedback in this frame.
  TsSlot ts_slots[];
};

#if TS_FEEDBACK
TS_BUFFER(TS_FEEDBACK_BINDING) buffer TsFeedback { uint ts_feedback[]; };
#endif

vec3 ts_full_size(uint index) { return vec3(ts_slots[index].size, float(ts_slots[index].bits >> 16)); }

// The file's level that is the sharpest on the GPU.
uint ts_resident_level(uint index) { return ts_slots[index].bits & 0xFFu; }

// How many texels of level 0 one sample covers, given the lengths of the two gradients in such texels.
float ts_footprint(uint index, float along_x, float along_y) {
  float longer = max(max(along_x, along_y), 1e-6);
  float taps = min(longer / max(min(along_x, along_y), 1e-6), float((ts_slots[index].bits >> 8) & 0xFFu));
  return longer / taps;
}

float ts_footprint(uint index, vec3 dx, vec3 dy) {
  vec3 size = ts_full_size(index);
  return ts_footprint(index, length(dx * size), length(dy * size));
}

// The file's level that these gradients would sample if all were resident.
float ts_wanted_level(uint index, vec2 dx, vec2 dy) {
  return max(log2(ts_footprint(index, vec3(dx, 0.0), vec3(dy, 0.0))), 0.0);
}

// Reports the demand, and returns what to scale the gradients by so that sampling stays at or above min_lod.
float ts_note(uint index, vec3 dx, vec3 dy) {
  float footprint = ts_footprint(index, dx, dy);
#if TS_FEEDBACK
  // A fixed pixel writes, never an elected one, which might be a helper whose stores do nothing.
  uvec2 pixel = uvec2(gl_FragCoord.xy) & 3u;
  if (pixel.y * 4u + pixel.x == ts_header.x) {
    vec3 size = ts_full_size(index);
    uint resolution = uint(clamp(max(max(size.x, size.y), size.z) / footprint + 0.5, 1.0, 1048576.0));
    if (ts_feedback[index] < resolution) atomicMax(ts_feedback[index], resolution);
  }
#endif
  float min_lod = ts_slots[index].min_lod;
  return min_lod > 0.0 ? max(exp2(min_lod + float(ts_resident_level(index))) / footprint, 1.0) : 1.0;
}

#else
float ts_note(uint index, vec3 dx, vec3 dy) { return 1.0; }
#endif  // TS_SLOT_DATA

float ts_note(uint index, vec2 dx, vec2 dy) { return ts_note(index, vec3(dx, 0.0), vec3(dy, 0.0)); }

// Projects the gradients of a direction onto the face that it hits.
float ts_note_cube(uint index, vec3 direction, vec3 dx, vec3 dy) {
  vec3 size = abs(direction);
  vec3 axis = size.x >= max(size.y, size.z) ? vec3(1, 0, 0) : size.y >= size.z ? vec3(0, 1, 0) : vec3(0, 0, 1);
  float major = dot(direction, axis);
  vec3 on_face_x = (dx - direction * dot(dx, axis) / major) / (2.0 * major);
  vec3 on_face_y = (dy - direction * dot(dy, axis) / major) / (2.0 * major);
  return ts_note(index, vec2(length(on_face_x), 0.0), vec2(0.0, length(on_face_y)));
}

// Sampling always takes explicit gradients: an implicit LOD is undefined where the index varies within a quad.
#if TS_BINDLESS

// One table, seen in each shape. Use the one that the texture was requested with.
layout(set = TS_SET, binding = 0) uniform sampler1D ts_textures_1d[];
layout(set = TS_SET, binding = 0) uniform sampler1DArray ts_textures_1d_array[];
layout(set = TS_SET, binding = 0) uniform sampler2D ts_textures[];
layout(set = TS_SET, binding = 0) uniform sampler2DArray ts_textures_array[];
layout(set = TS_SET, binding = 0) uniform sampler3D ts_textures_3d[];
layout(set = TS_SET, binding = 0) uniform samplerCube ts_textures_cube[];

#define TS_SAMPLER_PARAMETER(type)
#define TS_SAMPLER_ARGUMENT
#define TS_SAMPLER(table) table[nonuniformEXT(index)]
#else
#define TS_SAMPLER_PARAMETER(type) type bound,
#define TS_SAMPLER_ARGUMENT bound,
#define TS_SAMPLER(table) bound
#endif

vec4 ts_sample_grad(TS_SAMPLER_PARAMETER(sampler2D) uint index, vec2 uv, vec2 dx, vec2 dy) {
  float scale = ts_note(index, dx, dy);
  return textureGrad(TS_SAMPLER(ts_textures), uv, dx * scale, dy * scale);
}

vec4 ts_sample_array_grad(TS_SAMPLER_PARAMETER(sampler2DArray) uint index, vec3 uv_layer, vec2 dx, vec2 dy) {
  float scale = ts_note(index, dx, dy);
  return textureGrad(TS_SAMPLER(ts_textures_array), uv_layer, dx * scale, dy * scale);
}

vec4 ts_sample_3d_grad(TS_SAMPLER_PARAMETER(sampler3D) uint index, vec3 uvw, vec3 dx, vec3 dy) {
  float scale = ts_note(index, dx, dy);
  return textureGrad(TS_SAMPLER(ts_textures_3d), uvw, dx * scale, dy * scale);
}

vec4 ts_sample_cube_grad(TS_SAMPLER_PARAMETER(samplerCube) uint index, vec3 direction, vec3 dx, vec3 dy) {
  float scale = ts_note_cube(index, direction, dx, dy);
  return textureGrad(TS_SAMPLER(ts_textures_cube), direction, dx * scale, dy * scale);
}

#if TS_DERIVATIVES
vec4 ts_sample(TS_SAMPLER_PARAMETER(sampler2D) uint index, vec2 uv) {
  return ts_sample_grad(TS_SAMPLER_ARGUMENT index, uv, dFdx(uv), dFdy(uv));
}

vec4 ts_sample_array(TS_SAMPLER_PARAMETER(sampler2DArray) uint index, vec3 uv_layer) {
  return ts_sample_array_grad(TS_SAMPLER_ARGUMENT index, uv_layer, dFdx(uv_layer.xy), dFdy(uv_layer.xy));
}

vec4 ts_sample_3d(TS_SAMPLER_PARAMETER(sampler3D) uint index, vec3 uvw) {
  return ts_sample_3d_grad(TS_SAMPLER_ARGUMENT index, uvw, dFdx(uvw), dFdy(uvw));
}

vec4 ts_sample_cube(TS_SAMPLER_PARAMETER(samplerCube) uint index, vec3 direction) {
  return ts_sample_cube_grad(TS_SAMPLER_ARGUMENT index, direction, dFdx(direction), dFdy(direction));
}
#endif

#endif  // TEXSTREAM_GLSL
