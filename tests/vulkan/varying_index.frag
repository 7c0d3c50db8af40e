#version 460
#extension GL_EXT_nonuniform_qualifier : require
#include "texstream.glsl"

layout(location = 0) out vec4 color;

void main() {
  uint index = uint(gl_FragCoord.x);
  vec3 at = gl_FragCoord.xyz;
  color = ts_sample(index, at.xy) + ts_sample_array(index, at) + ts_sample_3d(index, at) + ts_sample_cube(index, at);
}
