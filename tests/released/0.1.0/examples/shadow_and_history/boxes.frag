#version 460
// A hard shadow, averaged with those of earlier frames.
layout(binding = 0) uniform sampler2DShadow shadow_map;
layout(binding = 1) uniform sampler2D history;

layout(push_constant) uniform Constants { uint frame; float history_weight; float aspect; };

layout(location = 0) in vec3 in_shadow_map;
layout(location = 1) flat in vec3 ambient;
layout(location = 2) flat in vec3 direct;
layout(location = 0) out vec4 color;

void main() {
  float lit = texture(shadow_map, vec3(in_shadow_map.xy * 0.5 + 0.5, in_shadow_map.z));
  color = mix(vec4(ambient + lit * direct, 1), texelFetch(history, ivec2(gl_FragCoord.xy), 0), history_weight);
}
