#include "gl/host_texture.hpp"

#include <array>
#include <utility>

#include "core/error.hpp"
#include "gl/image.hpp"

namespace texstream::gl {
namespace {

struct Target {
  GLenum name;
  Shape shape;
};

// The most common come first, since each wrong guess shows in the host's debug output.
constexpr auto uploadable_targets = std::to_array<Target>({{GL_TEXTURE_2D, Shape::d2},
                                                           {GL_TEXTURE_2D_ARRAY, Shape::d2_array},
                                                           {GL_TEXTURE_CUBE_MAP, Shape::cube},
                                                           {GL_TEXTURE_3D, Shape::d3},
                                                           {GL_TEXTURE_RECTANGLE, Shape::d2},
                                                           {GL_TEXTURE_1D, Shape::d1},
                                                           {GL_TEXTURE_1D_ARRAY, Shape::d1_array},
                                                           {GL_TEXTURE_CUBE_MAP_ARRAY, Shape::cube_array}});

// Leaves the texture bound. Before 4.5 no query gives its target, and the only way to know is to try each.
Result<Target> bind_to_its_target(Session& session, GLuint name) {
  const Api& gl = session.gl;
  GLint known = GL_NONE;
  if (gl.has.target_query) gl.GetTextureParameteriv(name, GL_TEXTURE_TARGET, &known);
  if (!session.check("name the texture's target")) known = GL_NONE;
  for (const Target& target : uploadable_targets) {
    if (known != GL_NONE && known != as_int(target.name)) continue;
    if (target.shape == Shape::cube_array && !gl.has.cube_arrays) continue;
    session.bind_texture(target.name, name);
    if (session.check("bind the texture")) return target;
  }
  return fail(ErrorCode::unsupported, "texture ", name, " is multisampled or a buffer texture, and takes no uploads");
}

std::uint32_t level_parameter(const Api& gl, GLenum target, std::uint32_t level, GLenum parameter) {
  GLint value = 0;
  const GLenum image = target == GL_TEXTURE_CUBE_MAP ? GL_TEXTURE_CUBE_MAP_POSITIVE_X : target;
  gl.GetTexLevelParameteriv(image, as_int(level), parameter, &value);
  return static_cast<std::uint32_t>(value);
}

// The description that the level would have if it were the texture's only one.
TextureDesc describe_level(const Api& gl, Target target, Format format, std::uint32_t level) {
  const auto size = [&](GLenum axis) { return level_parameter(gl, target.name, level, axis); };
  TextureDesc desc{format, target.shape, {size(GL_TEXTURE_WIDTH), size(GL_TEXTURE_HEIGHT), size(GL_TEXTURE_DEPTH)}};
  if (target.shape == Shape::d1_array) desc.layers = std::exchange(desc.extent.height, 1);
  if (target.shape == Shape::d2_array) desc.layers = std::exchange(desc.extent.depth, 1);
  if (target.shape == Shape::cube_array) desc.layers = std::exchange(desc.extent.depth, 1) / 6;
  return desc;
}

}  // namespace

Result<HostTexture> describe_host_texture(Driver& driver, GLuint name) {
  TS_TRY(driver.status());
  Session session(driver);
  const Api& gl = session.gl;
  if (!gl.IsTexture(name)) return fail(ErrorCode::invalid_argument, name, " is not the name of a texture");
  TS_ASSIGN(const Target target, bind_to_its_target(session, name));
  if (level_parameter(gl, target.name, 0, GL_TEXTURE_WIDTH) == 0) {
    return fail(ErrorCode::invalid_argument, "texture ", name, " has no storage for level 0");
  }
  const GLenum internal = level_parameter(gl, target.name, 0, GL_TEXTURE_INTERNAL_FORMAT);
  const std::optional<Format> format = format_of(internal);
  if (!format) {
    return fail(ErrorCode::unsupported, "no Format matches the internal format ", internal, " of texture ", name,
                "; register it with a description of the texels that you will upload");
  }

  TextureDesc desc = describe_level(gl, target, *format, 0);
  const std::uint32_t most_levels = target.name == GL_TEXTURE_RECTANGLE ? 1 : full_level_count(desc.extent);
  for (; desc.levels < most_levels; ++desc.levels) {
    const TextureDesc next = describe_level(gl, target, *format, desc.levels);
    if (next.extent != level_extent(desc, desc.levels) || next.layers != desc.layers) break;
  }
  TS_TRY(session.check("describe the texture"));
  return HostTexture{target.name, desc};
}

}  // namespace texstream::gl
