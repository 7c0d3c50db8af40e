#version 460
// SHAPE counts as texstream::Shape does; SAMPLE chooses ts_sample over a fetch.
#if TS_BINDLESS
#extension GL_EXT_nonuniform_qualifier : require
#endif
#include "texstream.glsl"

layout(push_constant) uniform Draw {
  ivec3 origin;
  int level;
  vec2 uv_per_pixel;
  uint slot;
};

layout(location = 0) out vec4 color;

#if SHAPE == 0
#define SAMPLER sampler1D
#elif SHAPE == 1
#define SAMPLER sampler1DArray
#elif SHAPE == 2
#define SAMPLER sampler2D
#elif SHAPE == 3
#define SAMPLER sampler2DArray
#elif SHAPE == 4
#define SAMPLER sampler3D
#elif SHAPE == 5
#define SAMPLER samplerCube
#else
#define SAMPLER samplerCubeArray
#endif

#if TS_BINDLESS
layout(set = 0, binding = 0) uniform SAMPLER table[];
#define BOUND table[slot]
#define TEXTURE slot
#else
layout(set = 1, binding = 0) uniform SAMPLER bound;
#define BOUND bound
#define TEXTURE bound, slot
#endif

vec3 cube_direction(int face, vec2 uv) {
  vec2 p = uv * 2.0 - 1.0;
  vec3 directions[6] = vec3[](vec3(1, -p.y, -p.x), vec3(-1, -p.y, p.x), vec3(p.x, 1, p.y), vec3(p.x, -1, -p.y),
                              vec3(p.x, -p.y, 1), vec3(-p.x, -p.y, -1));
  return directions[face];
}

#if SAMPLE
void main() {
  vec2 uv = gl_FragCoord.xy * uv_per_pixel;
#if SHAPE == 2
  color = ts_sample(TEXTURE, uv);
#elif SHAPE == 3
  color = ts_sample_array(TEXTURE, vec3(uv, origin.z));
#elif SHAPE == 4
  color = ts_sample_3d(TEXTURE, vec3(uv, (origin.z + 0.5) / ts_full_size(slot).z));
#else
  color = ts_sample_cube(TEXTURE, cube_direction(origin.z, uv));
#endif
}
#else
void main() {
  ivec3 at = origin + ivec3(gl_FragCoord.xy, 0);
#if SHAPE == 0
  color = texelFetch(BOUND, at.x, level);
#elif SHAPE == 1
  color = texelFetch(BOUND, at.xz, level);
#elif SHAPE == 2
  color = texelFetch(BOUND, at.xy, level);
#elif SHAPE == 3 || SHAPE == 4
  color = texelFetch(BOUND, at, level);
#else
  vec3 direction = cube_direction(at.z % 6, (vec2(at.xy) + 0.5) / vec2(textureSize(BOUND, level).xy));
#if SHAPE == 5
  color = textureLod(BOUND, direction, float(level));
#else
  color = textureLod(BOUND, vec4(direction, at.z / 6), float(level));
#endif
#endif
}
#endif
