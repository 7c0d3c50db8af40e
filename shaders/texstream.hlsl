// Sampling streamed textures from HLSL on Vulkan. The functions are those of texstream.glsl, and give the same results.
//
//   #include "texstream.hlsl"
//   ts_pixel = uint2(position.xy);                                               // SV_Position, once
//   float4 albedo = ts_sample(material.albedo, uv);                              // bindless
//   float4 albedo = ts_sample(albedo_map, albedo_sampler, material.albedo, uv);  // per draw
//
// Call ts_sample in uniform control flow and before any discard, as you would Sample(). Elsewhere, take the gradients
// first and call ts_sample_grad. Pass the coordinates that you really sample with.
//
// Define these before the include to change them:
//   TS_UNIFORM_INDEX  0. Set it to 1 if the four pixels of a quad always sample the same index, as with an index for
//                     each draw, instance or triangle. That is much cheaper. The index may still vary within a wave.
//   TS_NONUNIFORM     1, which passes each index through NonUniformResourceIndex. glslc lacks that and needs 0, and
//                     then an index must be the same for the whole draw or work group.
//   TS_SLOT_COUNT     Device::slot_count(), for compilers without unbounded arrays. glslc silently gives those one
//                     element, so with TS_NONUNIFORM 0 it is 16384 by default.
//   TS_BINDLESS       1. Make it match Device::bindless().
//   TS_FEEDBACK       1. With 0 nothing is written, as stages other than pixel and compute need.
//   TS_COMPUTE        0. Set it to 1 in a compute shader, and call the _grad functions.
//   TS_DERIVATIVES    1, or 0 with TS_COMPUTE. With 0, only the _grad functions exist, for stages that have no ddx.
//   TS_SET            0. The number of texstream's descriptor set.
//   TS_SEPARATE_SAMPLERS   0. Make it match vulkan::DeviceOptions::separate_samplers.
//
// A shader that writes feedback loses early depth testing. Give opaque passes, and passes with depth writes off, the
// attribute [earlydepthstencil]. Alpha-tested passes that write depth must not have it.
#ifndef TEXSTREAM_HLSL
#define TEXSTREAM_HLSL

#ifndef TS_UNIFORM_INDEX
#define TS_UNIFORM_INDEX 0
#endif
#ifndef TS_NONUNIFORM
#define TS_NONUNIFORM 1
#endif
#if !TS_NONUNIFORM && !defined(TS_SLOT_COUNT)
#define TS_SLOT_COUNT 16384
#endif
#ifndef TS_BINDLESS
#define TS_BINDLESS 1
#endif
#ifndef TS_SEPARATE_SAMPLERS
#define TS_SEPARATE_SAMPLERS 0
#endif
#ifndef TS_FEEDBACK
#define TS_FEEDBACK 1
#endif
#ifndef TS_COMPUTE
#define TS_COMPUTE 0
#endif
#ifndef TS_DERIVATIVES
#define TS_DERIVATIVES (!TS_COMPUTE)
#endif
#ifndef TS_SET
#define TS_SET 0
#endif

// The pixel being shaded, which decides when it reports: SV_Position, or SV_DispatchThreadID in a compute shader.
// HLSL has no global for either, so set this before sampling. If it stays 0, all pixels report in the same frame.
static uint2 ts_pixel = uint2(0, 0);

// The header, then one element for each slot.
[[vk::binding(1, TS_SET)]] StructuredBuffer<uint4> ts_slot_data;
#if TS_FEEDBACK
[[vk::binding(2, TS_SET)]] RWStructuredBuffer<uint> ts_feedback;
#endif

// x: the turn that reports in this frame, from 0 to 15, or ~0u. y: not 0 if any slot is fading. z: the bits of the mip
// bias, a float.
uint4 ts_header() { return ts_slot_data[0]; }

// What Streamer::set_mip_bias() was given. The ts_sample functions add it to the LOD.
float ts_mip_bias() { return asfloat(ts_header().z); }

struct TsSlot {
  float2 size;    // Of the file's level 0. GetDimensions() would give the resident size.
  float min_lod;  // Falls to 0 as new levels fade in.
  uint bits;      // From the lowest: first resident level (8), anisotropy (8), depth (16).
};

TsSlot ts_slot(uint index) {
  uint4 words = ts_slot_data[index + 1u];
  TsSlot slot = {asfloat(words.xy), asfloat(words.z), words.w};
  return slot;
}

// The reserved slots stand in for every texture that a material lacks. They are never streamed, so they need no report.
bool ts_is_reserved(uint index) { return index < 5u; }

float3 ts_full_size(uint index) {
  TsSlot slot = ts_slot(index);
  return float3(slot.size, float(slot.bits >> 16));
}

// The file's level that is the sharpest on the GPU.
uint ts_resident_level(uint index) { return ts_slot(index).bits & 0xFFu; }

// The square of how many texels of level 0 one sample covers. Anisotropic filtering divides the longer gradient among
// its taps.
float ts_squared_footprint(uint index, float3 dx, float3 dy) {
  float3 along_x = dx * ts_full_size(index);
  float3 along_y = dy * ts_full_size(index);
  float2 squares = float2(dot(along_x, along_x), dot(along_y, along_y));
  float taps = float((ts_slot(index).bits >> 8) & 0xFFu);
  return max(max(min(squares.x, squares.y), max(squares.x, squares.y) / (taps * taps)), 1e-12);
}

float ts_footprint(uint index, float3 dx, float3 dy) { return sqrt(ts_squared_footprint(index, dx, dy)); }

// The file's level that these gradients would sample if all were resident.
float ts_wanted_level(uint index, float2 dx, float2 dy) {
  return max(log2(ts_footprint(index, float3(dx, 0.0), float3(dy, 0.0))) + ts_mip_bias(), 0.0);
}

#if TS_FEEDBACK
// Pixels report in 16 turns, one turn in each frame. Returns how many turns this pixel is from the current one: 0 if
// it reports now, and over 15 if feedback is off.
uint ts_turn() {
#if TS_UNIFORM_INDEX || TS_COMPUTE
  // Blocks of 8x8 pixels share a turn, so that most waves have no pixel that reports.
  uint2 cell = ts_pixel >> 3u;
#else
  uint2 cell = ts_pixel & 3u;
#endif
  return ((cell.y * 4u + cell.x) & 15u) ^ ts_header().x;
}

// The report leaves the mip bias out, because the streamer applies it to all demand.
void ts_report(uint index, float squared_footprint) {
  float3 size = ts_full_size(index);
  float wanted = max(max(size.x, size.y), size.z) * rsqrt(squared_footprint);
  uint resolution = uint(clamp(wanted + 0.5, 1.0, 1048576.0));
  if (ts_feedback[index] < resolution) InterlockedMax(ts_feedback[index], resolution);
}
#endif

// Returns the mip bias, raised as far as it takes to keep sampling at or above min_lod. If `may_report` and it is this
// pixel's turn, it also reports the demand. A pixel that neither reports nor fades reads nothing of the slot.
float ts_lod_bias(uint index, float3 dx, float3 dy, bool may_report) {
  bool reports = false;
#if TS_FEEDBACK
  reports = may_report && ts_turn() == 0u;
#endif
  bool any_fades = ts_header().y != 0u;
  float bias = ts_mip_bias();
  if (!ts_is_reserved(index)) {
    // Before HLSL 2021, && evaluates both of its sides. Scalar units compare integers but not floats.
    bool fades = false;
    if (any_fades) fades = asuint(ts_slot(index).min_lod) != 0u;
    if (reports || fades) {
      float squared_footprint = ts_squared_footprint(index, dx, dy);
#if TS_FEEDBACK
      if (reports) ts_report(index, squared_footprint);
#endif
      float sharpest = ts_slot(index).min_lod + float(ts_resident_level(index));
      if (fades) bias = max(sharpest - 0.5 * log2(squared_footprint), bias);
    }
  }
  return bias;
}

float ts_lod_bias(uint index, float2 dx, float2 dy, bool may_report) {
  return ts_lod_bias(index, float3(dx, 0.0), float3(dy, 0.0), may_report);
}

// Projects the gradients of a direction onto the face that it hits.
float ts_lod_bias_cube(uint index, float3 direction, float3 dx, float3 dy) {
  float3 size = abs(direction);
  float3 axis = size.y >= size.z ? float3(0, 1, 0) : float3(0, 0, 1);
  if (size.x >= max(size.y, size.z)) axis = float3(1, 0, 0);
  float major = dot(direction, axis);
  float3 on_face_x = (dx - direction * dot(dx, axis) / major) / (2.0 * major);
  float3 on_face_y = (dy - direction * dot(dy, axis) / major) / (2.0 * major);
  return ts_lod_bias(index, float2(length(on_face_x), 0.0), float2(0.0, length(on_face_y)), true);
}

// Each reports the demand, and returns what to scale the gradients by, for the mip bias and for fading.
float ts_note(uint index, float2 dx, float2 dy) { return exp2(ts_lod_bias(index, dx, dy, true)); }
float ts_note(uint index, float3 dx, float3 dy) { return exp2(ts_lod_bias(index, dx, dy, true)); }
float ts_note_cube(uint index, float3 direction, float3 dx, float3 dy) {
  return exp2(ts_lod_bias_cube(index, direction, dx, dy));
}

#if TS_BINDLESS

#if TS_NONUNIFORM
#define TS_ELEMENT(table, index) table[NonUniformResourceIndex(index)]
#else
#define TS_ELEMENT(table, index) table[index]
#endif

#ifdef TS_SLOT_COUNT
#define TS_TABLE_SIZE [TS_SLOT_COUNT]
#else
#define TS_TABLE_SIZE []
#endif

// One table, seen in each shape. Use the one that the texture was requested with.
[[vk::binding(0, TS_SET)]] Texture1D<float4> ts_textures_1d TS_TABLE_SIZE;
[[vk::binding(0, TS_SET)]] Texture1DArray<float4> ts_textures_1d_array TS_TABLE_SIZE;
[[vk::binding(0, TS_SET)]] Texture2D<float4> ts_textures TS_TABLE_SIZE;
[[vk::binding(0, TS_SET)]] Texture2DArray<float4> ts_textures_array TS_TABLE_SIZE;
[[vk::binding(0, TS_SET)]] Texture3D<float4> ts_textures_3d TS_TABLE_SIZE;
[[vk::binding(0, TS_SET)]] TextureCube<float4> ts_textures_cube TS_TABLE_SIZE;

// TS_ELEMENT(ts_textures, index).Sample(TS_SAMPLER_OF(index), uv) samples plainly, with either kind of table.
#if TS_SEPARATE_SAMPLERS
[[vk::binding(4, TS_SET)]] SamplerState ts_samplers[TS_SEPARATE_SAMPLERS];
[[vk::binding(5, TS_SET)]] StructuredBuffer<uint> ts_sampler_numbers;
#define TS_SAMPLER_OF(index) TS_ELEMENT(ts_samplers, ts_sampler_numbers[index])
#else
// Vulkan lets a shader read a combined image sampler as an image and a sampler that have the same binding.
[[vk::binding(0, TS_SET)]] SamplerState ts_samplers TS_TABLE_SIZE;
#define TS_SAMPLER_OF(index) TS_ELEMENT(ts_samplers, index)
#endif

#define TS_BOUND_PARAMETERS(type)
#define TS_IMAGE(table) TS_ELEMENT(table, index)
#define TS_SAMPLER TS_SAMPLER_OF(index)
#else
#define TS_BOUND_PARAMETERS(type) type<float4> bound, SamplerState bound_sampler,
#define TS_IMAGE(table) bound
#define TS_SAMPLER bound_sampler
#endif

float4 ts_sample_grad(TS_BOUND_PARAMETERS(Texture2D) uint index, float2 uv, float2 dx, float2 dy) {
  float scale = ts_note(index, dx, dy);
  return TS_IMAGE(ts_textures).SampleGrad(TS_SAMPLER, uv, dx * scale, dy * scale);
}

float4 ts_sample_array_grad(TS_BOUND_PARAMETERS(Texture2DArray) uint index, float3 uv_layer, float2 dx, float2 dy) {
  float scale = ts_note(index, dx, dy);
  return TS_IMAGE(ts_textures_array).SampleGrad(TS_SAMPLER, uv_layer, dx * scale, dy * scale);
}

float4 ts_sample_3d_grad(TS_BOUND_PARAMETERS(Texture3D) uint index, float3 uvw, float3 dx, float3 dy) {
  float scale = ts_note(index, dx, dy);
  return TS_IMAGE(ts_textures_3d).SampleGrad(TS_SAMPLER, uvw, dx * scale, dy * scale);
}

float4 ts_sample_cube_grad(TS_BOUND_PARAMETERS(TextureCube) uint index, float3 direction, float3 dx, float3 dy) {
  float scale = ts_note_cube(index, direction, dx, dy);
  return TS_IMAGE(ts_textures_cube).SampleGrad(TS_SAMPLER, direction, dx * scale, dy * scale);
}

#if TS_DERIVATIVES

// An implicit LOD is undefined where the index varies within a quad. Explicit gradients are always right, but slower.
#if TS_UNIFORM_INDEX
#define TS_FETCH(table, at, dx, dy, bias) TS_IMAGE(table).SampleBias(TS_SAMPLER, at, bias)
#else
#define TS_FETCH(table, at, dx, dy, bias) TS_IMAGE(table).SampleGrad(TS_SAMPLER, at, dx * exp2(bias), dy * exp2(bias))
#endif

float4 ts_sample(TS_BOUND_PARAMETERS(Texture2D) uint index, float2 uv) {
  float2 dx = ddx(uv);
  float2 dy = ddy(uv);
  float bias = ts_lod_bias(index, dx, dy, true);
  return TS_FETCH(ts_textures, uv, dx, dy, bias);
}

float4 ts_sample_array(TS_BOUND_PARAMETERS(Texture2DArray) uint index, float3 uv_layer) {
  float2 dx = ddx(uv_layer.xy);
  float2 dy = ddy(uv_layer.xy);
  float bias = ts_lod_bias(index, dx, dy, true);
  return TS_FETCH(ts_textures_array, uv_layer, dx, dy, bias);
}

float4 ts_sample_3d(TS_BOUND_PARAMETERS(Texture3D) uint index, float3 uvw) {
  float3 dx = ddx(uvw);
  float3 dy = ddy(uvw);
  float bias = ts_lod_bias(index, dx, dy, true);
  return TS_FETCH(ts_textures_3d, uvw, dx, dy, bias);
}

float4 ts_sample_cube(TS_BOUND_PARAMETERS(TextureCube) uint index, float3 direction) {
  float3 dx = ddx(direction);
  float3 dy = ddy(direction);
  float bias = ts_lod_bias_cube(index, direction, dx, dy);
  return TS_FETCH(ts_textures_cube, direction, dx, dy, bias);
}

#endif  // TS_DERIVATIVES

#endif  // TEXSTREAM_HLSL
