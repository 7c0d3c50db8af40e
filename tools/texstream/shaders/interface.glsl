// What the stages share. These files are GLSL 4.50 for Vulkan, and 4.30 or 3.30 for OpenGL.
#ifdef VULKAN
#define LOCATION(number) layout(location = number)
#define CONSTANTS layout(push_constant) uniform
#else
#define LOCATION(number)
#define CONSTANTS layout(std140) uniform
#endif

// As in render/pass.hpp.
CONSTANTS Constants {
  mat4 view_projection;
  uvec4 fetch_origin;
  vec3 eye;
  uint show_mips;
};

LOCATION(0) VARYING vec3 position;
LOCATION(1) VARYING vec3 normal;
LOCATION(2) VARYING vec4 uv;
LOCATION(3) VARYING vec4 tangent;
LOCATION(4) VARYING vec4 vertex_color;
LOCATION(5) flat VARYING vec4 parameters;
LOCATION(6) flat VARYING uint instance_index;
LOCATION(7) flat VARYING float resident_level;
