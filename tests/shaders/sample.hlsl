// sample.glsl, written against the public HLSL. SHAPE counts as texstream::Shape does.
#define MATERIAL 9

#if TS_SEPARATE_SAMPLERS
#define TS_NONUNIFORM 0
#else
// glslc lacks this intrinsic. With a stand-in, it compiles the text that other compilers get by default.
uint NonUniformResourceIndex(uint index) { return index; }
#endif
#include "texstream_material.hlsl"

struct Draw {
  int3 origin;
  int level;
  float2 uv_per_pixel;
  uint slot;
};
[[vk::push_constant]] ConstantBuffer<Draw> draw;

#define PER_DRAW(type, number, map, map_sampler) \
  [[vk::binding(number, 1)]] type<float4> map;   \
  [[vk::binding(number, 1)]] SamplerState map_sampler;

#if TS_BINDLESS
#define BOUND
#elif SHAPE == MATERIAL
PER_DRAW(Texture2D, 0, map0, sampler0)
PER_DRAW(Texture2D, 1, map1, sampler1)
PER_DRAW(Texture2D, 2, map2, sampler2)
PER_DRAW(Texture2D, 3, map3, sampler3)
PER_DRAW(Texture2D, 4, map4, sampler4)
#define BOUND map0, sampler0, map1, sampler1, map2, sampler2, map3, sampler3, map4, sampler4,
#else
#if SHAPE == 2
PER_DRAW(Texture2D, 0, map0, sampler0)
#elif SHAPE == 3
PER_DRAW(Texture2DArray, 0, map0, sampler0)
#elif SHAPE == 4
PER_DRAW(Texture3D, 0, map0, sampler0)
#else
PER_DRAW(TextureCube, 0, map0, sampler0)
#endif
#define BOUND map0, sampler0,
#endif

#if SHAPE == MATERIAL
float4 shade(float2 pixel) {
  float4 per_pixel = float4(draw.uv_per_pixel, 4.0 * draw.uv_per_pixel);
#if TS_COMPUTE
  TsSurface surface = ts_sample_material_grad(BOUND ts_materials[draw.slot], pixel.xyxy * per_pixel,
                                              per_pixel * float4(1, 0, 1, 0), per_pixel * float4(0, 1, 0, 1));
#else
  TsSurface surface = ts_sample_material(BOUND ts_materials[draw.slot], pixel.xyxy * per_pixel);
#endif
  if (draw.origin.z == 0) return surface.base_color;
  if (draw.origin.z == 1) return float4(surface.normal * 0.5 + 0.5, 1.0);
  if (draw.origin.z == 2) return float4(surface.occlusion, surface.roughness, surface.metallic, 1.0);
  return float4(surface.emissive, 1.0);
}
#else
float4 shade(float2 pixel) {
  float2 uv = pixel * draw.uv_per_pixel;
  float3 dx = float3(draw.uv_per_pixel.x, 0.0, 0.0);
  float3 dy = float3(0.0, draw.uv_per_pixel.y, 0.0);
#if TS_COMPUTE && SHAPE == 2
  return ts_sample_grad(BOUND draw.slot, uv, dx.xy, dy.xy);
#elif TS_COMPUTE && SHAPE == 3
  return ts_sample_array_grad(BOUND draw.slot, float3(uv, draw.origin.z), dx.xy, dy.xy);
#elif TS_COMPUTE && SHAPE == 4
  return ts_sample_3d_grad(BOUND draw.slot, float3(uv, 0.5), dx, dy);
#elif TS_COMPUTE
  return ts_sample_cube_grad(BOUND draw.slot, float3(uv * 2.0 - 1.0, 1.0), 2.0 * dx, 2.0 * dy);
#elif SHAPE == 2
  return ts_sample(BOUND draw.slot, uv);
#elif SHAPE == 3
  return ts_sample_array(BOUND draw.slot, float3(uv, draw.origin.z));
#elif SHAPE == 4
  return ts_sample_3d(BOUND draw.slot, float3(uv, 0.5));
#else
  return ts_sample_cube(BOUND draw.slot, float3(uv * 2.0 - 1.0, 1.0));
#endif
}
#endif

#if TS_COMPUTE
[[vk::binding(5, 1)]] RWStructuredBuffer<uint> pixels;

// HLSL cannot ask for the size of a dispatch, so origin.y is the picture's width.
[numthreads(8, 8, 1)] void main(uint3 thread : SV_DispatchThreadID) {
  ts_pixel = thread.xy;
  uint4 bytes = uint4(round(saturate(shade(float2(thread.xy) + 0.5)) * 255.0));
  pixels[thread.y * draw.origin.y + thread.x] = bytes.r | bytes.g << 8 | bytes.b << 16 | bytes.a << 24;
}
#else
float4 main(float4 position : SV_Position) : SV_Target {
  ts_pixel = uint2(position.xy);
  return shade(position.xy);
}
#endif
