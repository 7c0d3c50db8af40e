#version 450
// The demo's lighting: sun through the windows of one wall, lamps, and their reflections. The hall repeats, so all of
// it is worked out from the position. parameters.x is the gloss and y the glow.
#include "fragment.glsl"

// As in hall/layout.hpp.
const float BAY = 4.0;
const float HALF_WIDTH = 4.0;
const float WINDOW_SILL = 4.6;
const float WINDOW_SPRING = 6.7;
const float WINDOW_RADIUS = 0.8;
const vec3 LAMP = vec3(2.9, 3.5, 0.0);

const vec3 TO_SUN = normalize(vec3(-1.0, 1.22, -0.52));
const vec3 SUN = vec3(1.0, 0.82, 0.56) * 4.2;
const vec3 SKY = vec3(0.78, 0.86, 1.0);
const vec3 LAMPLIGHT = vec3(1.0, 0.62, 0.3) * 1.5;
const vec3 HAZE = vec3(0.62, 0.5, 0.38);

// How much of a window a ray meets. `blur` grows with the distance.
float window_along(vec3 from, vec3 direction, float blur) {
  float reach = (sign(direction.x) * HALF_WIDTH - from.x) / (direction.x + 1e-6);
  vec3 hit = from + direction * reach;
  float across = abs(fract(hit.z / BAY) - 0.5) * BAY;
  float inside = min(WINDOW_RADIUS - length(vec2(across, max(hit.y - WINDOW_SPRING, 0.0))), hit.y - WINDOW_SILL);
  float off_bars = min(across, abs(fract((hit.y - WINDOW_SILL) / 0.7 + 0.5) - 0.5) * 0.7) - 0.03;
  float softness = 0.01 + blur * abs(reach);
  return clamp(0.5 + inside / softness, 0.0, 1.0) * clamp(0.5 + off_bars / softness, 0.0, 1.0);
}

// Corners get less of the light that has bounced about.
float openness(vec3 at, vec3 facing) {
  vec3 gaps = vec3(HALF_WIDTH - abs(at.x), at.y, abs(fract(at.z / BAY + 0.5) - 0.5) * BAY);
  vec2 open = 1.0 - 0.55 * (1.0 - abs(facing.xy)) / (1.0 + 2.5 * max(gaps.xy, 0.0));
  float behind_column = (1.0 - abs(facing.z)) / (1.0 + 4.0 * dot(gaps.xz, gaps.xz));
  return open.x * open.y * (1.0 - 0.65 * behind_column);
}

vec3 lamplight(vec3 at, vec3 facing) {
  vec3 to_lamp = vec3(sign(at.x) * LAMP.x, LAMP.y, round(at.z / BAY) * BAY) - at;
  float squared = dot(to_lamp, to_lamp);
  return LAMPLIGHT * (0.15 + max(dot(facing, to_lamp), 0.0) * inversesqrt(squared)) / (0.6 + squared);
}

vec3 tone_map(vec3 light) { return light * (2.51 * light + 0.03) / (light * (2.43 * light + 0.59) + 0.14); }

void main() {
  vec3 albedo = ts_sample(PER_DRAW(bound0) instance_index, uv.xy).rgb;
  vec3 facing = normalize(normal);
  float range = distance(position, eye);
  vec3 sight = (position - eye) / range;

  vec3 ambient = mix(vec3(0.44, 0.35, 0.26), SKY * 0.4, 0.5 + 0.3 * facing.y - 0.2 * facing.x);
  vec3 light = ambient * openness(position, facing) + lamplight(position, facing);
  light += SUN * max(dot(facing, TO_SUN), 0.0) * window_along(position, TO_SUN, 0.007);
  vec3 shaded = albedo * mix(light, vec3(1.7), parameters.y);

  vec3 mirrored = reflect(sight, facing);
  float grazing = 1.0 - clamp(-dot(sight, facing), 0.0, 1.0);
  float fresnel = 0.04 + 0.6 * grazing * grazing * grazing * grazing * grazing;
  // Columns hide the windows from a ray that runs along the hall.
  float window = window_along(position, mirrored, 0.05) * smoothstep(0.15, 0.45, abs(mirrored.x));
  shaded += parameters.x * fresnel * (SKY * 2.5 * window + HAZE * 0.3);

  shaded = mix(HAZE, shaded, exp(-range * range * 0.00008 - range * 0.001));
  color = vec4(with_mip_tint(tone_map(shaded * 0.8), instance_index, uv.xy), 1.0);
}
