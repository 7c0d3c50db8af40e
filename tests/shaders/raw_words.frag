#version 460
// Knows nothing of texstream.glsl. Shows the word at byte origin.y of binding origin.x, or for the feedback, raises it
// to `level`.
layout(std430, binding = 1) readonly buffer One { uint one[]; };
layout(std430, binding = 2) buffer Two { uint two[]; };
layout(std430, binding = 3) readonly buffer Three { uint three[]; };
#if SEPARATE
layout(std430, binding = 5) readonly buffer Five { uint five[]; };
#endif

layout(push_constant) uniform Draw {
  ivec3 origin;
  uint level;
};
layout(location = 0) out vec4 color;

void main() {
  int at = origin.y / 4;
  uint word = 0u;
  if (origin.x == 1) word = one[at];
  if (origin.x == 2) atomicMax(two[at], level);
  if (origin.x == 3) word = three[at];
#if SEPARATE
  if (origin.x == 5) word = five[at];
#endif
  color = unpackUnorm4x8(word);
}
