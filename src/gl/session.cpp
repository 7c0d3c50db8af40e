#include "gl/session.hpp"

#include <algorithm>

#include "core/error.hpp"

namespace texstream::gl {
namespace {

// What to ask glGetIntegerv for. Pixel-store settings and the copy targets are their own queries.
GLenum query_for(GLenum name) {
  switch (name) {
    case GL_TEXTURE_1D: return GL_TEXTURE_BINDING_1D;
    case GL_TEXTURE_1D_ARRAY: return GL_TEXTURE_BINDING_1D_ARRAY;
    case GL_TEXTURE_2D: return GL_TEXTURE_BINDING_2D;
    case GL_TEXTURE_2D_ARRAY: return GL_TEXTURE_BINDING_2D_ARRAY;
    case GL_TEXTURE_3D: return GL_TEXTURE_BINDING_3D;
    case GL_TEXTURE_CUBE_MAP: return GL_TEXTURE_BINDING_CUBE_MAP;
    case GL_TEXTURE_CUBE_MAP_ARRAY: return GL_TEXTURE_BINDING_CUBE_MAP_ARRAY;
    case GL_TEXTURE_RECTANGLE: return GL_TEXTURE_BINDING_RECTANGLE;
    case GL_PIXEL_UNPACK_BUFFER: return GL_PIXEL_UNPACK_BUFFER_BINDING;
    case GL_DRAW_FRAMEBUFFER: return GL_DRAW_FRAMEBUFFER_BINDING;
    case GL_READ_FRAMEBUFFER: return GL_READ_FRAMEBUFFER_BINDING;
    default: return name;
  }
}

std::string error_name(GLenum error) {
  switch (error) {
    case GL_INVALID_ENUM: return "GL_INVALID_ENUM";
    case GL_INVALID_VALUE: return "GL_INVALID_VALUE";
    case GL_INVALID_OPERATION: return "GL_INVALID_OPERATION";
    case GL_INVALID_FRAMEBUFFER_OPERATION: return "GL_INVALID_FRAMEBUFFER_OPERATION";
    case GL_OUT_OF_MEMORY: return "GL_OUT_OF_MEMORY";
    case GL_STACK_OVERFLOW: return "GL_STACK_OVERFLOW";
    case GL_STACK_UNDERFLOW: return "GL_STACK_UNDERFLOW";
    default: return concat("GL error ", error);
  }
}

void clear_incomplete_framebuffer(const Api& gl) {
  const auto hosts = static_cast<GLuint>(gl.integer(GL_DRAW_FRAMEBUFFER_BINDING));
  GLuint empty = 0;
  gl.GenFramebuffers(1, &empty);
  if (empty == 0) return;
  gl.BindFramebuffer(GL_DRAW_FRAMEBUFFER, empty);
  gl.Clear(GL_COLOR_BUFFER_BIT);
  gl.BindFramebuffer(GL_DRAW_FRAMEBUFFER, hosts);
  gl.DeleteFramebuffers(1, &empty);
}

}  // namespace

Session::Session(Driver& driver) : gl(driver.gl), driver_(driver), host_errors_(take_errors()) {}

Session::~Session() {
  for (const Saved& saved : std::span(saved_).first(saved_count_)) {
    if (saved.current != saved.hosts) apply(saved.kind, saved.name, saved.hosts);
  }
  for (const GLenum error : host_errors_) raise_again(error);
}

void Session::bind_framebuffer(GLuint name) {
  set(Kind::framebuffer, GL_DRAW_FRAMEBUFFER, as_int(name));
  set(Kind::framebuffer, GL_READ_FRAMEBUFFER, as_int(name));
}

void Session::unpack_plainly(GLint row_length) {
  set(Kind::pixel_store, GL_UNPACK_ROW_LENGTH, row_length);
  if (std::exchange(unpack_is_plain_, true)) return;
  set(Kind::pixel_store, GL_UNPACK_ALIGNMENT, 1);
  const auto zero = [this](std::initializer_list<GLenum> names) {
    for (const GLenum name : names) set(Kind::pixel_store, name, 0);
  };
  zero({GL_UNPACK_IMAGE_HEIGHT, GL_UNPACK_SKIP_PIXELS, GL_UNPACK_SKIP_ROWS, GL_UNPACK_SKIP_IMAGES,
        GL_UNPACK_SWAP_BYTES});
  if (gl.has.compressed_pixel_storage) {
    zero({GL_UNPACK_COMPRESSED_BLOCK_WIDTH, GL_UNPACK_COMPRESSED_BLOCK_HEIGHT, GL_UNPACK_COMPRESSED_BLOCK_DEPTH,
          GL_UNPACK_COMPRESSED_BLOCK_SIZE});
  }
}

Result<void> Session::check(std::string_view action) {
  const GLenum error = take_errors().front();
  TS_TRY(driver_.status());
  if (error == GL_NO_ERROR) return {};
  return fail(error == GL_OUT_OF_MEMORY ? ErrorCode::out_of_memory : ErrorCode::driver, "the driver could not ", action,
              " (", error_name(error), ")");
}

bool Session::check_or_log(std::string_view action) {
  const Result<void> done = check(action);
  // A loss is reported once, by whoever next asks for the completed frame.
  if (!done && done.error().code != ErrorCode::device_lost) driver_.log(LogLevel::error, done.error().message);
  return done.has_value();
}

void Session::set(Kind kind, GLenum name, GLint value) {
  const std::span<Saved> known = std::span(saved_).first(saved_count_);
  const auto index = static_cast<std::size_t>(std::ranges::find(known, name, &Saved::name) - known.begin());
  Saved& saved = saved_.at(index);
  if (index == saved_count_) {
    ++saved_count_;
    const GLint hosts = gl.integer(query_for(name));
    saved = {kind, name, hosts, hosts};
  }
  // A name is always bound: it may have been deleted and handed out again since it last was, or been refused.
  if (std::exchange(saved.current, value) != value || (kind != Kind::pixel_store && value != 0)) {
    apply(kind, name, value);
  }
}

void Session::apply(Kind kind, GLenum name, GLint value) const {
  switch (kind) {
    case Kind::texture: return gl.BindTexture(name, static_cast<GLuint>(value));
    case Kind::buffer: return gl.BindBuffer(name, static_cast<GLuint>(value));
    case Kind::framebuffer: return gl.BindFramebuffer(name, static_cast<GLuint>(value));
    case Kind::pixel_store: return gl.PixelStorei(name, value);
  }
}

Session::Errors Session::take_errors() {
  Errors errors = {};
  for (GLenum& error : errors) {
    error = gl.GetError();
    if (error == GL_CONTEXT_LOST) driver_.lose("the OpenGL context was lost");
    if (error == GL_NO_ERROR || error == GL_CONTEXT_LOST) break;
  }
  return errors;
}

// GL cannot put an error back, so this makes a call that fails in the same way and changes nothing.
void Session::raise_again(GLenum error) {
  switch (error) {
    case GL_NO_ERROR:
    case GL_CONTEXT_LOST: return;  // Every later call raises it.
    case GL_INVALID_ENUM: return gl.PixelStorei(GL_NONE, 0);
    case GL_INVALID_VALUE: return gl.PixelStorei(GL_UNPACK_ALIGNMENT, -1);
    case GL_INVALID_OPERATION: return gl.BindSampler(0, ~GLuint{0});
    case GL_INVALID_FRAMEBUFFER_OPERATION: return clear_incomplete_framebuffer(gl);
    default: driver_.log(LogLevel::warning, concat(error_name(error), " was pending, and cannot be raised again"));
  }
}

}  // namespace texstream::gl
