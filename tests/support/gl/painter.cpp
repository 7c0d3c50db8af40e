#include "support/gl/painter.hpp"

#include <map>
#include <stdexcept>
#include <tuple>

namespace texstream::test {
namespace {

constexpr const char* library_source =
#include "texstream.glsl.inc"
    ;
constexpr const char* fragment_source =
#include "draw.frag.inc"
    ;
constexpr const char* vertex_source =
    "void main() { gl_Position = vec4(gl_VertexID == 1 ? 3 : -1, gl_VertexID == 2 ? 3 : -1, 0, 1); }";

void attach_shader(GLuint program, GLenum stage, const std::string& source) {
  const GLuint shader = glCreateShader(stage);
  const char* text = source.c_str();
  glShaderSource(shader, 1, &text, nullptr);
  glCompileShader(shader);
  glAttachShader(program, shader);
  glDeleteShader(shader);
}

GLuint link_program(Shape shape, Draw::Read read, bool storage_buffers) {
  const std::string version = storage_buffers ? "#version 430 core\n" : "#version 330 core\n";
  const auto define = [](const std::string& name, int value) {
    return "#define " + name + " " + std::to_string(value) + "\n";
  };
  const GLuint program = glCreateProgram();
  attach_shader(program, GL_VERTEX_SHADER, version + vertex_source);
  attach_shader(program, GL_FRAGMENT_SHADER,
                version + define("SHAPE", static_cast<int>(shape)) + define("SAMPLE", read == Draw::Read::sample) +
                    define("TS_SLOT_DATA", storage_buffers) + library_source + fragment_source);
  glLinkProgram(program);
  GLint linked = GL_FALSE;
  glGetProgramiv(program, GL_LINK_STATUS, &linked);
  if (linked) return program;
  std::array<char, 2048> log = {};
  glGetProgramInfoLog(program, log.size(), nullptr, log.data());
  throw std::runtime_error(std::string("the test shader does not link: ") + log.data());
}

// Programs and the empty vertex array last as long as the context.
GLuint use_program(Shape shape, Draw::Read read, bool storage_buffers) {
  static std::map<std::tuple<Shape, Draw::Read, bool>, GLuint> programs;
  static GLuint vertex_array = 0;
  if (vertex_array == 0) glGenVertexArrays(1, &vertex_array);
  glBindVertexArray(vertex_array);
  GLuint& program = programs[{shape, read, storage_buffers}];
  if (program == 0) program = link_program(shape, read, storage_buffers);
  glUseProgram(program);
  return program;
}

class Canvas {
 public:
  Canvas(std::uint32_t width, std::uint32_t height) : width_(width), height_(height) {
    glGenRenderbuffers(1, &color_);
    glBindRenderbuffer(GL_RENDERBUFFER, color_);
    glRenderbufferStorage(GL_RENDERBUFFER, GL_RGBA8, static_cast<GLsizei>(width), static_cast<GLsizei>(height));
    glGenFramebuffers(1, &framebuffer_);
    glBindFramebuffer(GL_FRAMEBUFFER, framebuffer_);
    glFramebufferRenderbuffer(GL_FRAMEBUFFER, GL_COLOR_ATTACHMENT0, GL_RENDERBUFFER, color_);
    glViewport(0, 0, static_cast<GLsizei>(width), static_cast<GLsizei>(height));
  }
  Canvas(const Canvas&) = delete;
  Canvas& operator=(const Canvas&) = delete;
  ~Canvas() {
    glDeleteFramebuffers(1, &framebuffer_);
    glDeleteRenderbuffers(1, &color_);
  }

  [[nodiscard]] Picture read() const {
    Picture picture = {width_, height_, std::vector<Rgba>(std::size_t{width_} * height_)};
    glBindFramebuffer(GL_READ_FRAMEBUFFER, framebuffer_);
    glReadPixels(0, 0, static_cast<GLsizei>(width_), static_cast<GLsizei>(height_), GL_RGBA, GL_UNSIGNED_BYTE,
                 picture.pixels.data());
    return picture;
  }

 private:
  std::uint32_t width_;
  std::uint32_t height_;
  GLuint color_ = 0;
  GLuint framebuffer_ = 0;
};

}  // namespace

PendingPicture draw_with_gl(const gl::Device& device, const Frame& frame, const Draw& draw) {
  const auto canvas = std::make_shared<const Canvas>(draw.width, draw.height);
  const GLuint program = use_program(draw.shape, draw.read, device.supports_feedback());
  const auto uniform = [program](const char* name) { return glGetUniformLocation(program, name); };
  glUniform1ui(uniform("slot"), static_cast<GLuint>(draw.index));
  glUniform1i(uniform("level"), static_cast<GLint>(draw.level));
  glUniform3i(uniform("origin"), static_cast<GLint>(draw.origin.x), static_cast<GLint>(draw.origin.y),
              static_cast<GLint>(draw.origin.z));
  glUniform2f(uniform("uv_per_pixel"), draw.uv_scale[0] / static_cast<float>(draw.width),
              draw.uv_scale[1] / static_cast<float>(draw.height));
  if (device.supports_feedback()) {
    const gl::ShaderBuffers buffers = device.shader_buffers(frame);
    glBindBufferBase(GL_SHADER_STORAGE_BUFFER, 1, buffers.slot_data);
    glBindBufferBase(GL_SHADER_STORAGE_BUFFER, 2, buffers.feedback);
  }
  const gl::Binding binding = device.binding(frame, draw.index);
  glActiveTexture(GL_TEXTURE0);
  glBindTexture(binding.target, binding.name);
  glBindSampler(0, binding.sampler);
  glDrawArrays(GL_TRIANGLES, 0, 3);
  // Otherwise a later draw of another shape could read this texture in place of its own.
  glBindTexture(binding.target, 0);
  return [canvas] { return canvas->read(); };
}

}  // namespace texstream::test
