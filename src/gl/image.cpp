#include "gl/image.hpp"

#include <algorithm>
#include <array>

#include "core/error.hpp"

namespace texstream::gl {
namespace {

Result<void> check_limits(const gpu::Caps& caps, const TextureDesc& desc) {
  const std::uint32_t flat_limit = is_cube(desc.shape) ? caps.max_side_cube : caps.max_side_2d;
  const std::uint32_t limit = desc.shape == Shape::d3 ? caps.max_side_3d : flat_limit;
  if (std::max({desc.extent.width, desc.extent.height, desc.extent.depth}) > limit) {
    return fail(ErrorCode::limit_exceeded, desc.extent, " is beyond the device's limit of ", limit, " texels a side");
  }
  if (layer_count(desc) > caps.max_layers) {
    return fail(ErrorCode::limit_exceeded, layer_count(desc), " layers are beyond the device's ", caps.max_layers);
  }
  return {};
}

Result<void> check_usage(const Features& features, const gpu::ImageSpec& spec) {
  const FormatInfo& info = format_info(spec.desc.format);
  const bool plain_color = info.aspect == Aspect::color && info.compression == Compression::none;
  if (spec.samples != 1) return fail(ErrorCode::unsupported, "multisampled images are not offered on OpenGL");
  if (has(spec.usage, ImageUsage::storage) && !(features.storage_images && plain_color)) {
    return fail(ErrorCode::unsupported, "the device has no storage images of ", info.format);
  }
  if ((has(spec.usage, ImageUsage::color_attachment) && !plain_color) ||
      (has(spec.usage, ImageUsage::depth_attachment) && info.aspect == Aspect::color)) {
    return fail(ErrorCode::unsupported, "the device cannot render to ", info.format);
  }
  return {};
}

// Calls `visit` with every image that GL tells apart: each level, and of a cube each face.
void for_each_image(GLenum target, const TextureDesc& desc, const auto& visit) {
  for (std::uint32_t level = 0; level < desc.levels; ++level) {
    Region region = level_region(desc, level);
    const std::uint32_t faces = target == GL_TEXTURE_CUBE_MAP ? 6 : 1;
    region.extent.depth /= faces;
    for (; region.offset.z < faces; ++region.offset.z) visit(native_box(target, region), region);
  }
}

void allocate_immutable(const Api& gl, const Image& image) {
  const NativeBox box = native_box(image.target(), level_region(image.desc(), 0));
  const GLsizei levels = as_int(image.desc().levels);
  const GLenum internal = image.format().internal;
  switch (box.dimensions) {
    case 1: return gl.TexStorage1D(image.target(), levels, internal, box.width);
    case 2: return gl.TexStorage2D(image.target(), levels, internal, box.width, box.height);
    default: return gl.TexStorage3D(image.target(), levels, internal, box.width, box.height, box.depth);
  }
}

void allocate_by_level(Session& session, const Image& image) {
  // With a pixel buffer bound, a null pointer would be an offset into it.
  session.bind_buffer(GL_PIXEL_UNPACK_BUFFER, 0);
  session.unpack_plainly();
  const Api& gl = session.gl;
  const NativeFormat& native = image.format();
  for_each_image(image.target(), image.desc(), [&](const NativeBox& box, const Region& region) {
    const auto& [target, dimensions, level, x, y, z, width, height, depth] = box;
    const GLint internal = as_int(native.internal);
    const GLsizei bytes = as_int(packed_bytes(image.desc().format, region.extent));
    if (native.compressed() && dimensions == 2) {
      gl.CompressedTexImage2D(target, level, native.internal, width, height, 0, bytes, nullptr);
    } else if (native.compressed()) {
      gl.CompressedTexImage3D(target, level, native.internal, width, height, depth, 0, bytes, nullptr);
    } else if (dimensions == 1) {
      gl.TexImage1D(target, level, internal, width, 0, native.format, native.type, nullptr);
    } else if (dimensions == 2) {
      gl.TexImage2D(target, level, internal, width, height, 0, native.format, native.type, nullptr);
    } else {
      gl.TexImage3D(target, level, internal, width, height, depth, 0, native.format, native.type, nullptr);
    }
  });
}

// The texture is complete by its own parameters, as glCopyImageSubData and a host with no sampler object need.
void set_parameters(const Api& gl, const Image& image) {
  const TextureDesc& desc = image.desc();
  const bool linear = !is_integer(format_info(desc.format));
  gl.TexParameteri(image.target(), GL_TEXTURE_MAX_LEVEL, as_int(desc.levels - 1));
  gl.TexParameteri(image.target(), GL_TEXTURE_MIN_FILTER, linear ? GL_LINEAR_MIPMAP_LINEAR : GL_NEAREST_MIPMAP_NEAREST);
  if (!linear) gl.TexParameteri(image.target(), GL_TEXTURE_MAG_FILTER, GL_NEAREST);

  // The core profile has no alpha-only format, so A8 lives in the red channel.
  const bool alpha_only = desc.format == Format::a8_unorm;
  if (desc.swizzle == Swizzle{} && !alpha_only) return;
  const std::array<GLint, 6> sources = alpha_only ? std::array{GL_ZERO, GL_ZERO, GL_ZERO, GL_RED, GL_ZERO, GL_ONE}
                                                  : std::array{GL_RED, GL_GREEN, GL_BLUE, GL_ALPHA, GL_ZERO, GL_ONE};
  const auto source = [&sources](Channel channel) { return sources.at(static_cast<std::size_t>(channel)); };
  const auto [r, g, b, a] = desc.swizzle;
  const std::array swizzle = {source(r), source(g), source(b), source(a)};
  gl.TexParameteriv(image.target(), GL_TEXTURE_SWIZZLE_RGBA, swizzle.data());
}

// OpenGL 3.3 has no query for this: the only way to know is to try.
bool can_render_to(Session& session, const Image& image) {
  const Api& gl = session.gl;
  const Aspect aspect = format_info(image.desc().format).aspect;
  const GLenum depth = aspect == Aspect::depth ? GL_DEPTH_ATTACHMENT : GL_DEPTH_STENCIL_ATTACHMENT;
  GLuint framebuffer = 0;
  gl.GenFramebuffers(1, &framebuffer);
  if (framebuffer == 0) return false;
  session.bind_framebuffer(framebuffer);
  gl.FramebufferTexture(GL_FRAMEBUFFER, aspect == Aspect::color ? GL_COLOR_ATTACHMENT0 : depth, image.name(), 0);
  gl.DrawBuffer(GL_NONE);
  gl.ReadBuffer(GL_NONE);
  const GLenum status = gl.CheckFramebufferStatus(GL_FRAMEBUFFER);
  gl.DeleteFramebuffers(1, &framebuffer);
  return status == GL_FRAMEBUFFER_COMPLETE;
}

Result<void> allocate(Driver& driver, const Image& image, std::string_view label) {
  Session session(driver);
  const Api& gl = session.gl;
  session.bind_texture(image.target(), image.name());
  set_parameters(gl, image);
  if (gl.has.texture_storage) {
    allocate_immutable(gl, image);
  } else {
    allocate_by_level(session, image);
  }
  if (gl.has.labels && !label.empty()) {
    // The least that GL_MAX_LABEL_LENGTH can be. The end of a path says more than its start.
    const std::span<const char> end = std::span(label).last(std::min<std::size_t>(label.size(), 255));
    gl.ObjectLabel(GL_TEXTURE, image.name(), as_int(end.size()), end.data());
  }
  const bool usable = !image.spec().is_attachment() || can_render_to(session, image);
  TS_TRY(session.check("make the texture"));
  if (!usable) return fail(ErrorCode::unsupported, "the device cannot render to ", image.desc().format);
  return {};
}

Result<void> check_levels(const Api& gl, GLenum target, const TextureDesc& desc) {
  Result<void> result;
  for_each_image(target, desc, [&](const NativeBox& box, const Region&) {
    const auto size = [&](GLenum axis) {
      GLint value = 0;
      gl.GetTexLevelParameteriv(box.target, box.level, axis, &value);
      return static_cast<std::uint32_t>(value);
    };
    const Extent found = {size(GL_TEXTURE_WIDTH), size(GL_TEXTURE_HEIGHT), size(GL_TEXTURE_DEPTH)};
    const Extent claimed = {static_cast<std::uint32_t>(box.width), static_cast<std::uint32_t>(box.height),
                            static_cast<std::uint32_t>(box.depth)};
    if (!result || found == claimed) return;
    result = found.width == 0 ? fail(ErrorCode::invalid_argument, "the texture has no level ", box.level)
                              : fail(ErrorCode::invalid_argument, "level ", box.level, " of the texture is ", found,
                                     ", not ", claimed);
  });
  return result;
}

}  // namespace

Result<NativeFormat> Image::admit(const Features& has, const gpu::Caps& caps, const gpu::ImageSpec& spec) {
  TS_TRY(validate(spec.desc));
  const std::optional<NativeFormat> format = native_format(has, spec.desc.format, spec.desc.shape);
  if (!format) {
    return fail(ErrorCode::unsupported, "the device has no ", spec.desc.shape, " textures of ", spec.desc.format);
  }
  TS_TRY(check_limits(caps, spec.desc));
  TS_TRY(check_usage(has, spec));
  return *format;
}

Result<std::unique_ptr<Image>> Image::create(Driver& driver, const gpu::ImageSpec& spec, NativeFormat format,
                                             std::string_view label) {
  TS_TRY(driver.status());
  GLuint name = 0;
  driver.gl.GenTextures(1, &name);
  if (name == 0) return fail(ErrorCode::out_of_memory, "the driver has no texture name to give");
  auto image = std::make_unique<Image>(driver, spec, format, target_of(spec.desc.shape), name, false);
  TS_TRY(allocate(driver, *image, label));
  image->handed_out_ = true;
  return image;
}

Result<std::unique_ptr<gpu::Image>> Image::adopt(Driver& driver, const TextureDesc& desc, NativeFormat format,
                                                 GLenum target, GLuint name) {
  const bool rectangle = target == GL_TEXTURE_RECTANGLE && desc.shape == Shape::d2;
  if (target != target_of(desc.shape) && !rectangle) {
    return fail(ErrorCode::invalid_argument, "target ", target, " does not hold a ", desc.shape, " texture");
  }
  if (rectangle && (desc.levels != 1 || format.compressed())) {
    return fail(ErrorCode::invalid_argument, "a rectangle texture has one level, and is not compressed");
  }
  TS_TRY(driver.status());
  Session session(driver);
  if (!session.gl.IsTexture(name)) return fail(ErrorCode::invalid_argument, name, " is not the name of a texture");
  session.bind_texture(target, name);
  if (!session.check("bind the texture")) {
    return fail(ErrorCode::invalid_argument, "texture ", name, " was made for another target than ", target);
  }
  const Result<void> levels = check_levels(session.gl, target, desc);
  TS_TRY(session.check("describe the texture"));
  TS_TRY(levels);
  return std::make_unique<Image>(driver, gpu::ImageSpec{.desc = desc}, format, target, name, true);
}

Image::~Image() {
  if (external()) return;
  if (handed_out_ && driver_.on_delete_texture) driver_.on_delete_texture(name_);
  driver_.gl.DeleteTextures(1, &name_);
}

NativeBox native_box(GLenum target, const Region& region) {
  const GLint level = as_int(region.level);
  const GLint x = as_int(region.offset.x);
  const GLint y = as_int(region.offset.y);
  const GLint z = as_int(region.offset.z);
  const GLsizei width = as_int(region.extent.width);
  const GLsizei height = as_int(region.extent.height);
  const GLsizei depth = as_int(region.extent.depth);
  switch (target) {
    case GL_TEXTURE_1D: return {target, 1, level, x, 0, 0, width, 1, 1};
    case GL_TEXTURE_1D_ARRAY: return {target, 2, level, x, z, 0, width, depth, 1};
    case GL_TEXTURE_2D:
    case GL_TEXTURE_RECTANGLE: return {target, 2, level, x, y, 0, width, height, 1};
    case GL_TEXTURE_CUBE_MAP:
      return {GL_TEXTURE_CUBE_MAP_POSITIVE_X + region.offset.z, 2, level, x, y, 0, width, height, 1};
    default: return {target, 3, level, x, y, z, width, height, depth};
  }
}

}  // namespace texstream::gl
