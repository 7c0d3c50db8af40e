#version 460
#if TS_BINDLESS
#extension GL_EXT_nonuniform_qualifier : require
#endif
#include "texstream.glsl"

layout(early_fragment_tests) in;
layout(push_constant) uniform Material { uint albedo; };
layout(location = 0) in vec2 uv;
layout(location = 0) out vec4 color;

#if TS_BINDLESS
void main() { color = ts_sample(albedo, uv); }
#else
layout(set = 1, binding = 0) uniform sampler2D albedo_map;
void main() { color = ts_sample(albedo_map, albedo, uv); }
#endif
