// Samples through the public GLSL, with the inputs of the tests' draw.frag. SHAPE counts as texstream::Shape does, and
// MATERIAL stands for a whole material.
#define MATERIAL 9
#if TS_BINDLESS
#extension GL_EXT_nonuniform_qualifier : require
#endif
#ifdef GL_ES
// What a host on a phone starts with. The library's own arithmetic must not take it on.
precision mediump float;
precision mediump int;
#endif
#include "texstream_material.glsl"

#ifdef VULKAN
#define PER_DRAW(number) set = 1, binding = number
layout(push_constant) uniform Draw {
  ivec3 origin;
  int level;
  vec2 uv_per_pixel;
  uint slot;
};
#else
#define PER_DRAW(number) binding = number
uniform ivec3 origin;
uniform vec2 uv_per_pixel;
uniform uint slot;
#endif

#if TS_BINDLESS
#define BOUND
#elif SHAPE == MATERIAL
layout(PER_DRAW(0)) uniform sampler2D bound0;
layout(PER_DRAW(1)) uniform sampler2D bound1;
layout(PER_DRAW(2)) uniform sampler2D bound2;
layout(PER_DRAW(3)) uniform sampler2D bound3;
layout(PER_DRAW(4)) uniform sampler2D bound4;
#define BOUND bound0, bound1, bound2, bound3, bound4,
#else
#if SHAPE == 2
layout(PER_DRAW(0)) uniform sampler2D bound0;
#elif SHAPE == 3
layout(PER_DRAW(0)) uniform sampler2DArray bound0;
#elif SHAPE == 4
layout(PER_DRAW(0)) uniform sampler3D bound0;
#else
layout(PER_DRAW(0)) uniform samplerCube bound0;
#endif
#define BOUND bound0,
#endif

#if SHAPE == MATERIAL
// `slot` is the row. The second set of coordinates runs four times as fast, and origin.z chooses what to show.
vec4 shade(vec2 pixel) {
  vec4 per_pixel = vec4(uv_per_pixel, 4.0 * uv_per_pixel);
#if TS_COMPUTE
  TsSurface surface = ts_sample_material_grad(BOUND ts_materials[slot], pixel.xyxy * per_pixel,
                                              per_pixel * vec4(1, 0, 1, 0), per_pixel * vec4(0, 1, 0, 1));
#else
  TsSurface surface = ts_sample_material(BOUND ts_materials[slot], pixel.xyxy * per_pixel);
#endif
  if (origin.z == 0) return surface.base_color;
  if (origin.z == 1) return vec4(surface.normal * 0.5 + 0.5, 1.0);
  if (origin.z == 2) return vec4(surface.occlusion, surface.roughness, surface.metallic, 1.0);
  return vec4(surface.emissive, 1.0);
}
#else
// Unless origin.x is 0, stripes of that many pixels alternate between `slot` and the next one.
vec4 shade(vec2 pixel) {
  uint index = slot + (origin.x == 0 ? 0u : uint(pixel.x) / uint(origin.x) % 2u);
  vec2 uv = pixel * uv_per_pixel;
  vec3 dx = vec3(uv_per_pixel.x, 0.0, 0.0);
  vec3 dy = vec3(0.0, uv_per_pixel.y, 0.0);
#if TS_COMPUTE && SHAPE == 2
  return ts_sample_grad(BOUND index, uv, dx.xy, dy.xy);
#elif TS_COMPUTE && SHAPE == 3
  return ts_sample_array_grad(BOUND index, vec3(uv, origin.z), dx.xy, dy.xy);
#elif TS_COMPUTE && SHAPE == 4
  return ts_sample_3d_grad(BOUND index, vec3(uv, 0.5), dx, dy);
#elif TS_COMPUTE
  return ts_sample_cube_grad(BOUND index, vec3(uv * 2.0 - 1.0, 1.0), 2.0 * dx, 2.0 * dy);
#elif SHAPE == 2
  return ts_sample(BOUND index, uv);
#elif SHAPE == 3
  return ts_sample_array(BOUND index, vec3(uv, origin.z));
#elif SHAPE == 4
  return ts_sample_3d(BOUND index, vec3(uv, 0.5));
#else
  return ts_sample_cube(BOUND index, vec3(uv * 2.0 - 1.0, 1.0));
#endif
}
#endif

#if TS_COMPUTE
layout(local_size_x = 8, local_size_y = 8) in;
layout(std430, PER_DRAW(5)) writeonly buffer Pixels { uint pixels[]; };

void main() {
  uvec2 pixel = gl_GlobalInvocationID.xy;
  pixels[pixel.y * gl_NumWorkGroups.x * 8u + pixel.x] = packUnorm4x8(shade(vec2(pixel) + 0.5));
}
#else
layout(location = 0) out vec4 color;

void main() { color = shade(gl_FragCoord.xy); }
#endif
