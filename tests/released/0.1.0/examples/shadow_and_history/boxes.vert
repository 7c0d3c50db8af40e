#version 460
// One box for each instance, seen from the light (SHADOW) or from the camera.
layout(location = 0) in vec3 center;
layout(location = 1) in vec3 half_size;

layout(push_constant) uniform Constants { uint frame; float history_weight; float aspect; };

#if !SHADOW
layout(location = 2) in vec3 albedo;
layout(location = 0) out vec3 in_shadow_map;
layout(location = 1) flat out vec3 ambient;
layout(location = 2) flat out vec3 direct;
#endif

const vec3 sun = normalize(vec3(-0.7, 0.75, 0.1));

vec3 seen_from(vec3 back, vec3 point) {
  vec3 right = normalize(cross(vec3(0, 1, 0), back));
  return point * mat3(right, cross(right, back), -back);
}

// Each frame takes another point of the sun's disc.
vec3 light_space(vec3 point) {
  float angle = 2.39996 * frame;
  vec3 on_disc = 0.09 * sqrt(fract(0.5 + 0.7549 * frame)) * vec3(cos(angle), 0, sin(angle));
  return seen_from(normalize(sun + on_disc), point) / vec3(8, 8, 20) + vec3(0, 0, 0.5);
}

void main() {
  const vec2 corners[] = {{-1, -1}, {1, -1}, {1, 1}, {-1, -1}, {1, 1}, {-1, 1}};
  int axis = gl_VertexIndex / 12;
  vec3 normal = vec3(0);
  normal[axis] = gl_VertexIndex % 12 < 6 ? 1 : -1;
  vec3 corner = normal;
  corner[(axis + 1) % 3] = corners[gl_VertexIndex % 6].x;
  corner[(axis + 2) % 3] = corners[gl_VertexIndex % 6].y;
  vec3 point = center + corner * half_size;
#if SHADOW
  gl_Position = vec4(light_space(point), 1);
#else
  vec3 view = seen_from(normalize(vec3(0.35, 0.6, 1)), point - vec3(0, 0.2, 0)) + vec3(0, 0, 13);
  gl_Position = vec4(view.xy * vec2(3 / aspect, 3), view.z - 1, view.z);
  in_shadow_map = light_space(point + 0.04 * normal);
  ambient = albedo * (0.14 + 0.04 * normal.y);
  direct = albedo * max(dot(normal, sun), 0);
#endif
}
