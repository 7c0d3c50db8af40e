#version 450
// glTF's metallic-roughness shading, under a key light and a studio of soft lights.
#include "fragment.glsl"
#include "texstream_material.glsl"

BOUND(sampler2D, bound1, 1);
BOUND(sampler2D, bound2, 2);
BOUND(sampler2D, bound3, 3);
BOUND(sampler2D, bound4, 4);

#if TS_SLOT_DATA
#define MATERIAL ts_materials[instance_index]
#else
layout(std140) uniform BoundMaterial { TsMaterial bound_material; };
#define MATERIAL bound_material
#endif

const float PI = 3.14159265;
const vec3 TO_KEY = normalize(vec3(-0.45, 0.65, 0.75));
const vec3 TO_FILL = normalize(vec3(0.9, 0.2, 0.25));

// Turns `mapped`, which the normal map gave at the coordinates `at`, from tangent space to the world.
vec3 shading_normal(vec3 mapped, vec2 at, vec3 to_eye) {
  vec3 dx = dFdx(position);
  vec3 dy = dFdy(position);
  vec2 at_dx = dFdx(at);
  vec2 at_dy = dFdy(at);
  float side = gl_FrontFacing ? 1.0 : -1.0;
  vec3 flat_normal = normalize(cross(normalize(dx), normalize(dy)));
  vec3 n = normal == vec3(0.0) ? flat_normal * sign(dot(flat_normal, to_eye)) * side : normalize(normal);

  // Where the mesh has no tangents, they follow u, and the bitangents go against v.
  float winding = sign(at_dx.x * at_dy.y - at_dx.y * at_dy.x);
  vec3 t = tangent.w != 0.0 ? tangent.xyz : (dx * at_dy.y - dy * at_dx.y) * winding;
  t -= n * dot(n, t);
  if (!(dot(t, t) > 0.0)) return n * side;
  t = normalize(t);
  vec3 b = cross(n, t);
  b *= tangent.w != 0.0 ? sign(tangent.w) : sign(dot(b, dx * at_dy.x - dy * at_dx.x) * winding);
  return normalize(mat3(t, b, n) * mapped) * side;
}

// What arrives from around `direction`, blurred as a surface of this roughness would.
vec3 studio(vec3 direction, float roughness) {
  float spread = 0.02 + roughness * roughness;
  float dome = mix(0.22, 0.62, smoothstep(-0.1 - spread, 0.1 + spread, direction.y));
  vec2 panels = exp((vec2(dot(direction, TO_KEY), dot(direction, TO_FILL)) - 1.0) / (0.06 + spread));
  return vec3(dome + dot(panels, vec2(0.22, 0.16)) / (0.06 + spread));
}

// GGX, with Smith's height-correlated visibility.
float highlight(float n_l, float n_v, float n_h, float roughness) {
  float a2 = max(roughness * roughness * roughness * roughness, 1e-5);
  float d = n_h * n_h * (a2 - 1.0) + 1.0;
  float shadowing = n_l * sqrt(n_v * n_v * (1.0 - a2) + a2) + n_v * sqrt(n_l * n_l * (1.0 - a2) + a2);
  return a2 / (PI * d * d) * 0.5 / max(shadowing, 1e-5);
}

vec3 fresnel(vec3 f0, vec3 f90, float cosine) { return mix(f0, f90, pow(clamp(1.0 - cosine, 0.0, 1.0), 5.0)); }

vec3 shade(vec3 base, float metallic, float roughness, float occlusion, vec3 n, vec3 v) {
  vec3 f0 = mix(vec3(0.04), base, metallic);
  vec3 diffuse = base * (1.0 - metallic);
  vec3 h = normalize(TO_KEY + v);
  float n_l = max(dot(n, TO_KEY), 0.0);
  float n_v = clamp(dot(n, v), 1e-3, 1.0);

  vec3 f = fresnel(f0, vec3(1.0), dot(v, h));
  vec3 direct = ((1.0 - f) * diffuse / PI + f * highlight(n_l, n_v, max(dot(n, h), 0.0), roughness)) * n_l * 1.3;
  vec3 reflected = fresnel(f0, max(vec3(1.0 - roughness), f0), n_v);
  vec3 ambient = (1.0 - reflected) * diffuse * studio(n, 1.0) + reflected * studio(reflect(-v, n), roughness);
  return direct + ambient * occlusion;
}

// Leaves all but the brightest colours as they are.
vec3 tone_map(vec3 light) {
  float peak = max(max(light.r, light.g), max(light.b, 0.8));
  float fitted = 1.0 - 0.04 / (peak - 0.6);
  return mix(light * fitted / peak, vec3(fitted), 1.0 - 1.0 / (1.0 + 0.2 * (peak - fitted)));
}

void main() {
  TsMaterial material = MATERIAL;
  TsSurface surface = ts_sample_material(
      PER_DRAW(bound0) PER_DRAW(bound1) PER_DRAW(bound2) PER_DRAW(bound3) PER_DRAW(bound4) material, uv);
  vec4 base = surface.base_color * vertex_color;
  vec3 to_eye = normalize(eye - position);
  vec3 facing = shading_normal(surface.normal, ts_material_uv(material, TS_NORMAL, uv), to_eye);

  vec3 light = shade(base.rgb, clamp(surface.metallic, 0.0, 1.0), clamp(surface.roughness, 0.0, 1.0), surface.occlusion,
                     facing, to_eye);
  light += surface.emissive;
  color = vec4(with_mip_tint(tone_map(light), material.base_color, ts_material_uv(material, TS_BASE_COLOR, uv)),
               material.alpha_mode == TS_ALPHA_BLEND ? base.a : 1.0);
#ifdef LATE_DEPTH_TEST
  if (base.a < material.alpha_cutoff) discard;
#endif
}
