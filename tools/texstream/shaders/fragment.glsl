// The start of every fragment shader. One that discards defines LATE_DEPTH_TEST first.
#ifdef VULKAN
#extension GL_EXT_nonuniform_qualifier : enable
#endif
// Every index comes from the instance.
#define TS_UNIFORM_INDEX 1
#include "texstream.glsl"

// Or hidden surfaces would ask for texels.
#if TS_FEEDBACK && !defined(LATE_DEPTH_TEST)
layout(early_fragment_tests) in;
#endif

#define VARYING in
#include "interface.glsl"

layout(location = 0) out vec4 color;

// ts_sample(PER_DRAW(bound0) index, uv) is right with bindless textures and without.
#if TS_BINDLESS
#define BOUND(type, name, unit) const int name = unit
#define PER_DRAW(name)
#elif defined(VULKAN)
#define BOUND(type, name, unit) layout(set = 1, binding = unit) uniform type name
#define PER_DRAW(name) name,
#else
#define BOUND(type, name, unit) uniform type name
#define PER_DRAW(name) name,
#endif

#if defined(SHAPE_3D)
BOUND(sampler3D, bound0, 0);
#elif defined(SHAPE_ARRAY)
BOUND(sampler2DArray, bound0, 0);
#else
BOUND(sampler2D, bound0, 0);
#endif

// Green where the level that this pixel wants is resident, through yellow to red where it is three or more short,
// blue where sharper ones are resident too, and magenta for a placeholder.
vec3 with_mip_tint(vec3 shaded, uint index, vec2 at) {
  vec2 dx = dFdx(at);
  vec2 dy = dFdy(at);
  if (show_mips == 0u) return shaded;
#if TS_SLOT_DATA
  float wanted = ts_wanted_level(index, dx, dy);
#else
  vec2 size = vec2(textureSize(bound0, 0).xy);
  float wanted = max(resident_level + log2(max(length(dx * size), length(dy * size))), 0.0);
#endif
  float missing = resident_level - floor(wanted);
  vec3 tint = vec3(0.05, 0.8, 0.1);
  if (missing > 0.0) tint = mix(vec3(1.0, 0.8, 0.0), vec3(1.0, 0.02, 0.0), min((missing - 1.0) / 2.0, 1.0));
  if (missing < 0.0) tint = mix(tint, vec3(0.02, 0.15, 1.0), min(0.4 - missing * 0.2, 1.0));
  if (resident_level < 0.0) tint = vec3(1.0, 0.0, 1.0);
  return tint * (0.15 + 0.85 * sqrt(dot(clamp(shaded, 0.0, 1.0), vec3(0.3, 0.6, 0.1))));
}
