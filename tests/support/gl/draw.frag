// The tests' one fragment shader. SHAPE counts as texstream::Shape does; SAMPLE chooses ts_sample over a fetch.
#if SHAPE == 0
uniform sampler1D bound;
#elif SHAPE == 1
uniform sampler1DArray bound;
#elif SHAPE == 2
uniform sampler2D bound;
#elif SHAPE == 3
uniform sampler2DArray bound;
#elif SHAPE == 4
uniform sampler3D bound;
#elif SHAPE == 5
uniform samplerCube bound;
#else
uniform samplerCubeArray bound;
#endif

uniform uint slot;
uniform int level;
uniform ivec3 origin;
uniform vec2 uv_per_pixel;

out vec4 color;

vec3 cube_direction(int face, vec2 uv) {
  vec2 p = uv * 2.0 - 1.0;
  vec3 directions[6] = vec3[](vec3(1, -p.y, -p.x), vec3(-1, -p.y, p.x), vec3(p.x, 1, p.y), vec3(p.x, -1, -p.y),
                              vec3(p.x, -p.y, 1), vec3(-p.x, -p.y, -1));
  return directions[face];
}

#if SAMPLE
void main() {
  vec2 uv = gl_FragCoord.xy * uv_per_pixel;
#if SHAPE == 2
  color = ts_sample(bound, slot, uv);
#elif SHAPE == 3
  color = ts_sample_array(bound, slot, vec3(uv, origin.z));
#elif SHAPE == 4 && TS_SLOT_DATA
  color = ts_sample_3d(bound, slot, vec3(uv, (origin.z + 0.5) / ts_full_size(slot).z));
#elif SHAPE == 4
  color = ts_sample_3d(bound, slot, vec3(uv, (origin.z + 0.5) / textureSize(bound, 0).z));
#else
  color = ts_sample_cube(bound, slot, cube_direction(origin.z, uv));
#endif
}
#else
void main() {
  ivec3 at = origin + ivec3(gl_FragCoord.xy, 0);
#if SHAPE == 0
  color = texelFetch(bound, at.x, level);
#elif SHAPE == 1
  color = texelFetch(bound, at.xz, level);
#elif SHAPE == 2
  color = texelFetch(bound, at.xy, level);
#elif SHAPE == 3 || SHAPE == 4
  color = texelFetch(bound, at, level);
#else
  vec3 direction = cube_direction(at.z % 6, (vec2(at.xy) + 0.5) / vec2(textureSize(bound, level).xy));
#if SHAPE == 5
  color = textureLod(bound, direction, float(level));
#else
  color = textureLod(bound, vec4(direction, at.z / 6), float(level));
#endif
#endif
}
#endif
