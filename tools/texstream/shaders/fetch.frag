#version 450
// One texel for each pixel, unfiltered, times `parameters`.
#include "fragment.glsl"

#if !TS_BINDLESS
#define SOURCE(table) bound0
#else
#define SOURCE(table) table[nonuniformEXT(instance_index)]
#endif

void main() {
  ivec3 at = ivec3(fetch_origin.xyz) + ivec3(gl_FragCoord.xy, 0);
  int level = int(fetch_origin.w);
  // The last tile of a picture reaches past its edge.
#if defined(SHAPE_3D)
  color = texelFetch(SOURCE(ts_textures_3d), min(at, textureSize(SOURCE(ts_textures_3d), level) - 1), level);
#elif defined(SHAPE_ARRAY)
  color = texelFetch(SOURCE(ts_textures_array), min(at, textureSize(SOURCE(ts_textures_array), level) - 1), level);
#else
  color = texelFetch(SOURCE(ts_textures), min(at.xy, textureSize(SOURCE(ts_textures), level) - 1), level);
#endif
  color *= parameters;
}
