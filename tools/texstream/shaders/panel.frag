#version 450
// A texture as it is, over grey squares where it is transparent. parameters.x is the layer, or the depth from 0 to 1.
#include "fragment.glsl"

void main() {
#if defined(SHAPE_3D)
  vec4 texel = ts_sample_3d(PER_DRAW(bound0) instance_index, vec3(uv.xy, parameters.x));
#elif defined(SHAPE_ARRAY)
  vec4 texel = ts_sample_array(PER_DRAW(bound0) instance_index, vec3(uv.xy, parameters.x));
#else
  vec4 texel = ts_sample(PER_DRAW(bound0) instance_index, uv.xy);
#endif
  texel = clamp(texel, 0.0, 1.0);
  vec2 squares = position.xy * 16.0;
  vec2 wave = clamp((abs(fract(squares * 0.5) - 0.5) - 0.25) * 4.0 / fwidth(squares), -1.0, 1.0);
  vec3 backing = vec3(0.09 + 0.025 * wave.x * wave.y);
  color = vec4(with_mip_tint(mix(backing, texel.rgb, texel.a), instance_index, uv.xy), 1.0);
}
