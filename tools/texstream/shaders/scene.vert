#version 450
#define VARYING out
#include "interface.glsl"

layout(location = 0) in vec3 in_position;
layout(location = 1) in vec3 in_normal;
layout(location = 2) in vec4 in_uv;
layout(location = 3) in vec4 in_tangent;
layout(location = 4) in vec4 in_color;
layout(location = 5) in mat3x4 in_transform;
layout(location = 8) in vec4 in_parameters;
layout(location = 9) in uint in_index;
layout(location = 10) in float in_resident_level;

void main() {
  mat3 basis = transpose(mat3(in_transform));
  mat3 cofactors = mat3(cross(basis[1], basis[2]), cross(basis[2], basis[0]), cross(basis[0], basis[1]));
  float handedness = sign(dot(basis[0], cofactors[0]));
  position = vec4(in_position, 1.0) * in_transform;
  normal = in_normal == vec3(0.0) ? in_normal : normalize(cofactors * in_normal) * handedness;
  tangent = vec4(basis * in_tangent.xyz, in_tangent.w * handedness);
  uv = in_uv;
  vertex_color = in_color;
  parameters = in_parameters;
  instance_index = in_index;
  resident_level = in_resident_level;
  gl_Position = view_projection * vec4(position, 1.0);
#ifndef VULKAN
  gl_Position.z = 2.0 * gl_Position.z - gl_Position.w;
#endif
}
