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
//   TS_UNIFORM_INDEX  0. Set it to 1 if the four pixels of a quad always sample the same index, as with an index for
//                     each draw, instance or triangle. That is much cheaper. The index may still vary within a wave.
//   TS_BINDLESS       1 on Vulkan, 0 on OpenGL. Make it match Device::bindless().
//   TS_FEEDBACK       1. With 0 nothing is written, as stages other than fragment and compute need.
//   TS_SLOT_DATA      1. OpenGL without storage buffers needs 0, which leaves plain sampling.
//   TS_COMPUTE        0. Set it to 1 in a compute shader, and call the _grad functions.
//   TS_PIXEL          The pixel being shaded, which decides when it reports: gl_FragCoord.xy, or with TS_COMPUTE
//                     gl_GlobalInvocationID.xy. It may name a global variable that is declared before the include.
//   TS_DERIVATIVES    1, or 0 with TS_COMPUTE. With 0, only the _grad functions exist, for stages that have no dFdx.
//   TS_MIP_BIAS       0.0. Only without TS_SLOT_DATA: the streamer's mip bias. It may name a uniform.
//   TS_SET            0. The number of texstream's descriptor set.
//   TS_SLOT_COUNT     16384. Only for GLSL ES, which needs the size of the table: Device::slot_count().
//   TS_SEPARATE_SAMPLERS                   0. Make it match vulkan::DeviceOptions::separate_samplers.
//   TS_SLOT_BINDING, TS_FEEDBACK_BINDING   1 and 2. Only OpenGL's can be changed.
//
// In GLSL ES this file makes highp the default for float and int, so put your own precision statements after it.
//
// A shader that writes feedback loses early depth testing, so hidden surfaces would cost time and ask for texels.
// Opaque passes, and passes with depth writes off, should declare `layout(early_fragment_tests) in;`. Alpha-tested
// passes that write depth must not, since that writes depth for discarded fragments too.
#ifndef TEXSTREAM_GLSL
#define TEXSTREAM_GLSL

#ifndef TS_UNIFORM_INDEX
#define TS_UNIFORM_INDEX 0
#endif
#ifndef TS_BINDLESS
#ifdef VULKAN
#define TS_BINDLESS 1
#else
#define TS_BINDLESS 0
#endif
#endif
#ifndef TS_SEPARATE_SAMPLERS
#define TS_SEPARATE_SAMPLERS 0
#endif
#ifndef TS_SLOT_DATA
#define TS_SLOT_DATA 1
#endif
#ifndef TS_FEEDBACK
#define TS_FEEDBACK TS_SLOT_DATA
#endif
#ifndef TS_COMPUTE
#define TS_COMPUTE 0
#endif
#ifndef TS_PIXEL
#if TS_COMPUTE
#define TS_PIXEL gl_GlobalInvocationID.xy
#else
#define TS_PIXEL gl_FragCoord.xy
#endif
#endif
#ifndef TS_DERIVATIVES
#if TS_COMPUTE
#define TS_DERIVATIVES 0
#else
#define TS_DERIVATIVES 1
#endif
#endif
#ifndef TS_MIP_BIAS
#define TS_MIP_BIAS 0.0
#endif
#ifndef TS_SET
#define TS_SET 0
#endif
#ifndef TS_SLOT_COUNT
#define TS_SLOT_COUNT 16384
#endif
#ifndef TS_SLOT_BINDING
#define TS_SLOT_BINDING 1
#endif
#ifndef TS_FEEDBACK_BINDING
#define TS_FEEDBACK_BINDING 2
#endif

#ifdef GL_ES
precision highp float;
precision highp int;
#define TS_HIGHP highp
#else
// Desktop GLSL allows the word too, but glslang warns of it.
#define TS_HIGHP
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
  // x: the turn that reports in this frame, from 0 to 15, or ~0u. y: not 0 if any slot is fading. z: the bits of the
  // mip bias, a float.
  uvec4 ts_header;
  TsSlot ts_slots[];
};

#if TS_FEEDBACK
TS_BUFFER(TS_FEEDBACK_BINDING) buffer TsFeedback { uint ts_feedback[]; };
#endif

// What Streamer::set_mip_bias() was given. The ts_sample functions add it to the LOD.
float ts_mip_bias() { return uintBitsToFloat(ts_header.z); }

// The reserved slots stand in for every texture that a material lacks. They are never streamed, so they need no report.
bool ts_is_reserved(uint index) { return index < 5u; }

vec3 ts_full_size(uint index) { return vec3(ts_slots[index].size, float(ts_slots[index].bits >> 16)); }

// The file's level that is the sharpest on the GPU.
uint ts_resident_level(uint index) { return ts_slots[index].bits & 0xFFu; }

// The square of how many texels of level 0 one sample covers, given the squared lengths of the two gradients in such
// texels. Anisotropic filtering divides the longer one among its taps.
float ts_squared_footprint(uint index, float x_squared, float y_squared) {
  float taps = float((ts_slots[index].bits >> 8) & 0xFFu);
  return max(max(min(x_squared, y_squared), max(x_squared, y_squared) / (taps * taps)), 1e-12);
}

float ts_squared_footprint(uint index, vec3 dx, vec3 dy) {
  vec3 along_x = dx * ts_full_size(index);
  vec3 along_y = dy * ts_full_size(index);
  return ts_squared_footprint(index, dot(along_x, along_x), dot(along_y, along_y));
}

float ts_footprint(uint index, float along_x, float along_y) {
  return sqrt(ts_squared_footprint(index, along_x * along_x, along_y * along_y));
}

float ts_footprint(uint index, vec3 dx, vec3 dy) { return sqrt(ts_squared_footprint(index, dx, dy)); }

// The file's level that these gradients would sample if all were resident.
float ts_wanted_level(uint index, vec2 dx, vec2 dy) {
  return max(log2(ts_footprint(index, vec3(dx, 0.0), vec3(dy, 0.0))) + ts_mip_bias(), 0.0);
}

#if TS_FEEDBACK
// Pixels report in 16 turns, one turn in each frame. Returns how many turns this pixel is from the current one: 0 if
// it reports now, and over 15 if feedback is off. The position decides, never an election, because an elected pixel
// might be a helper whose stores do nothing.
uint ts_turn() {
#if TS_UNIFORM_INDEX || TS_COMPUTE
  // Blocks of 8x8 pixels share a turn, so that most waves have no pixel that reports.
  uvec2 cell = uvec2(TS_PIXEL) >> 3u;
#else
  uvec2 cell = uvec2(TS_PIXEL) & 3u;
#endif
  return ((cell.y * 4u + cell.x) & 15u) ^ ts_header.x;
}

// The report leaves the mip bias out, because the streamer applies it to all demand.
void ts_report(uint index, float squared_footprint) {
  vec3 size = ts_full_size(index);
  float wanted = max(max(size.x, size.y), size.z) * inversesqrt(squared_footprint);
  uint resolution = uint(clamp(wanted + 0.5, 1.0, 1048576.0));
  if (ts_feedback[index] < resolution) atomicMax(ts_feedback[index], resolution);
}
#endif

// Returns the mip bias, raised as far as it takes to keep sampling at or above min_lod. If `may_report` and it is this
// pixel's turn, it also reports the demand. A pixel that neither reports nor fades reads nothing of the slot.
float ts_lod_bias(uint index, vec3 dx, vec3 dy, bool may_report) {
  bool reports = false;
#if TS_FEEDBACK
  reports = may_report && ts_turn() == 0u;
#endif
  bool any_fades = ts_header.y != 0u;
  float bias = ts_mip_bias();
  if (!ts_is_reserved(index)) {
    // Scalar units compare integers but not floats.
    bool fades = any_fades && floatBitsToUint(ts_slots[index].min_lod) != 0u;
    if (reports || fades) {
      float squared_footprint = ts_squared_footprint(index, dx, dy);
#if TS_FEEDBACK
      if (reports) ts_report(index, squared_footprint);
#endif
      float sharpest = ts_slots[index].min_lod + float(ts_resident_level(index));
      if (fades) bias = max(sharpest - 0.5 * log2(squared_footprint), bias);
    }
  }
  return bias;
}

#else
float ts_mip_bias() { return TS_MIP_BIAS; }
float ts_lod_bias(uint index, vec3 dx, vec3 dy, bool may_report) { return ts_mip_bias(); }
#endif  // TS_SLOT_DATA

float ts_lod_bias(uint index, vec2 dx, vec2 dy, bool may_report) {
  return ts_lod_bias(index, vec3(dx, 0.0), vec3(dy, 0.0), may_report);
}

// Projects the gradients of a direction onto the face that it hits.
float ts_lod_bias_cube(uint index, vec3 direction, vec3 dx, vec3 dy) {
  vec3 size = abs(direction);
  vec3 axis = size.x >= max(size.y, size.z) ? vec3(1, 0, 0) : size.y >= size.z ? vec3(0, 1, 0) : vec3(0, 0, 1);
  float major = dot(direction, axis);
  vec3 on_face_x = (dx - direction * dot(dx, axis) / major) / (2.0 * major);
  vec3 on_face_y = (dy - direction * dot(dy, axis) / major) / (2.0 * major);
  return ts_lod_bias(index, vec2(length(on_face_x), 0.0), vec2(0.0, length(on_face_y)), true);
}

// Each reports the demand, and returns what to scale the gradients by, for the mip bias and for fading.
float ts_note(uint index, vec2 dx, vec2 dy) { return exp2(ts_lod_bias(index, dx, dy, true)); }
float ts_note(uint index, vec3 dx, vec3 dy) { return exp2(ts_lod_bias(index, dx, dy, true)); }
float ts_note_cube(uint index, vec3 direction, vec3 dx, vec3 dy) {
  return exp2(ts_lod_bias_cube(index, direction, dx, dy));
}

#if TS_BINDLESS

#ifdef GL_ES
#define TS_TABLE_SIZE [TS_SLOT_COUNT]
#else
#define TS_TABLE_SIZE []
#endif

// TS_TEXTURE(sampler2D, ts_textures, index) is a sampler for texture() and its kin, with either kind of table.
#if TS_SEPARATE_SAMPLERS
layout(set = TS_SET, binding = 4) uniform TS_HIGHP sampler ts_samplers[TS_SEPARATE_SAMPLERS];
TS_BUFFER(5) readonly buffer TsSamplerNumbers { uint ts_sampler_numbers[]; };

#define TS_TABLE(combined, image) layout(set = TS_SET, binding = 0) uniform TS_HIGHP image
#define TS_SAMPLER_OF(index) ts_samplers[nonuniformEXT(ts_sampler_numbers[index])]
// The sampling instruction's own operand has to be marked, and glslang does not pass the marks on to it.
#define TS_TEXTURE(type, table, index) nonuniformEXT(type(table[nonuniformEXT(index)], TS_SAMPLER_OF(index)))
#else
#define TS_TABLE(combined, image) layout(set = TS_SET, binding = 0) uniform TS_HIGHP combined
#define TS_TEXTURE(type, table, index) table[nonuniformEXT(index)]
#define TS_SAMPLER(table) table[nonuniformEXT(index)]
#endif

// One table, seen in each shape. Use the one that the texture was requested with.
#ifndef GL_ES
TS_TABLE(sampler1D, texture1D) ts_textures_1d TS_TABLE_SIZE;
TS_TABLE(sampler1DArray, texture1DArray) ts_textures_1d_array TS_TABLE_SIZE;
#endif
TS_TABLE(sampler2D, texture2D) ts_textures TS_TABLE_SIZE;
TS_TABLE(sampler2DArray, texture2DArray) ts_textures_array TS_TABLE_SIZE;
TS_TABLE(sampler3D, texture3D) ts_textures_3d TS_TABLE_SIZE;
TS_TABLE(samplerCube, textureCube) ts_textures_cube TS_TABLE_SIZE;

#define TS_SAMPLER_PARAMETER(type)
#define TS_SAMPLER_ARGUMENT
#define TS_SAMPLER_AS(type, table) TS_TEXTURE(type, table, index)
#else
#define TS_SAMPLER_PARAMETER(type) TS_HIGHP type bound,
#define TS_SAMPLER_ARGUMENT bound,
#define TS_SAMPLER(table) bound
#define TS_SAMPLER_AS(type, table) bound
#endif

vec4 ts_sample_grad(TS_SAMPLER_PARAMETER(sampler2D) uint index, vec2 uv, vec2 dx, vec2 dy) {
  float scale = ts_note(index, dx, dy);
  return textureGrad(TS_SAMPLER_AS(sampler2D, ts_textures), uv, dx * scale, dy * scale);
}

vec4 ts_sample_array_grad(TS_SAMPLER_PARAMETER(sampler2DArray) uint index, vec3 uv_layer, vec2 dx, vec2 dy) {
  float scale = ts_note(index, dx, dy);
  return textureGrad(TS_SAMPLER_AS(sampler2DArray, ts_textures_array), uv_layer, dx * scale, dy * scale);
}

vec4 ts_sample_3d_grad(TS_SAMPLER_PARAMETER(sampler3D) uint index, vec3 uvw, vec3 dx, vec3 dy) {
  float scale = ts_note(index, dx, dy);
  return textureGrad(TS_SAMPLER_AS(sampler3D, ts_textures_3d), uvw, dx * scale, dy * scale);
}

vec4 ts_sample_cube_grad(TS_SAMPLER_PARAMETER(samplerCube) uint index, vec3 direction, vec3 dx, vec3 dy) {
  float scale = ts_note_cube(index, direction, dx, dy);
  return textureGrad(TS_SAMPLER_AS(samplerCube, ts_textures_cube), direction, dx * scale, dy * scale);
}

#if TS_DERIVATIVES

// An implicit LOD is undefined where the index varies within a quad. Explicit gradients are always right, but slower.
#if TS_UNIFORM_INDEX
#define TS_FETCH(image, at, dx, dy, bias) texture(image, at, bias)
#else
#define TS_FETCH(image, at, dx, dy, bias) textureGrad(image, at, dx * exp2(bias), dy * exp2(bias))
#endif

vec4 ts_sample(TS_SAMPLER_PARAMETER(sampler2D) uint index, vec2 uv) {
  vec2 dx = dFdx(uv);
  vec2 dy = dFdy(uv);
  float bias = ts_lod_bias(index, dx, dy, true);
  return TS_FETCH(TS_SAMPLER_AS(sampler2D, ts_textures), uv, dx, dy, bias);
}

vec4 ts_sample_array(TS_SAMPLER_PARAMETER(sampler2DArray) uint index, vec3 uv_layer) {
  vec2 dx = dFdx(uv_layer.xy);
  vec2 dy = dFdy(uv_layer.xy);
  float bias = ts_lod_bias(index, dx, dy, true);
  return TS_FETCH(TS_SAMPLER_AS(sampler2DArray, ts_textures_array), uv_layer, dx, dy, bias);
}

vec4 ts_sample_3d(TS_SAMPLER_PARAMETER(sampler3D) uint index, vec3 uvw) {
  vec3 dx = dFdx(uvw);
  vec3 dy = dFdy(uvw);
  float bias = ts_lod_bias(index, dx, dy, true);
  return TS_FETCH(TS_SAMPLER_AS(sampler3D, ts_textures_3d), uvw, dx, dy, bias);
}

vec4 ts_sample_cube(TS_SAMPLER_PARAMETER(samplerCube) uint index, vec3 direction) {
  vec3 dx = dFdx(direction);
  vec3 dy = dFdy(direction);
  float bias = ts_lod_bias_cube(index, direction, dx, dy);
  return TS_FETCH(TS_SAMPLER_AS(samplerCube, ts_textures_cube), direction, dx, dy, bias);
}

#endif  // TS_DERIVATIVES

#endif  // TEXSTREAM_GLSL
