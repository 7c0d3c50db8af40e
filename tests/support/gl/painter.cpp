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

const Shader& shader_for(const Draw& draw, bool storage_buffers) {
  static std::map<std::tuple<Shape, Draw::Read, bool>, Shader> shaders;
  if (draw.shader) return *draw.shader;
  const auto define = [](const std::string& name, int value) {
    return "#define " + name + " " + std::to_string(value) + "\n";
  };
  Shader& shader = shaders[{draw.shape, draw.read, storage_buffers}];
  if (shader.glsl.empty()) {
    shader.glsl = (storage_buffers ? "#version 430 core\n" : "#version 330 core\n") +
                  define("SHAPE", static_cast<int>(draw.shape)) + define("SAMPLE", draw.read == Draw::Read::sample) +
                  define("TS_SLOT_DATA", storage_buffers) + library_source + fragment_source;
  }
  return shader;
}

GLuint link_program(const Shader& shader) {
  const GLuint program = glCreateProgram();
  const std::string version = shader.glsl.substr(0, shader.glsl.find('\n') + 1);
  if (!shader.is_compute) attach_shader(program, GL_VERTEX_SHADER, version + vertex_source);
  attach_shader(program, shader.is_compute ? GL_COMPUTE_SHADER : GL_FRAGMENT_SHADER, shader.glsl);
  glLinkProgram(program);
  GLint linked = GL_FALSE;
  glGetProgramiv(program, GL_LINK_STATUS, &linked);
  if (linked) return program;
  std::array<char, 2048> log = {};
  glGetProgramInfoLog(program, log.size(), nullptr, log.data());
  throw std::runtime_error(std::string("the test shader does not link: ") + log.data());
}

// Programs and the empty vertex array last as long as the context.
GLuint use_program(const Shader& shader) {
  static std::map<const Shader*, GLuint> programs;
  static GLuint vertex_array = 0;
  if (vertex_array == 0) glGenVertexArrays(1, &vertex_array);
  glBindVertexArray(vertex_array);
  GLuint& program = programs[&shader];
  if (program == 0) program = link_program(shader);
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

PendingPicture dispatch(std::uint32_t width, std::uint32_t height) {
  Picture picture = {width, height, std::vector<Rgba>(std::size_t{width} * height)};
  const auto bytes = static_cast<GLsizeiptr>(picture.pixels.size() * sizeof(Rgba));
  GLuint buffer = 0;
  glGenBuffers(1, &buffer);
  glBindBufferBase(GL_SHADER_STORAGE_BUFFER, 5, buffer);
  glBufferData(GL_SHADER_STORAGE_BUFFER, bytes, nullptr, GL_STREAM_READ);
  glDispatchCompute(width / 8, height / 8, 1);
  glMemoryBarrier(GL_BUFFER_UPDATE_BARRIER_BIT);
  glGetBufferSubData(GL_SHADER_STORAGE_BUFFER, 0, bytes, picture.pixels.data());
  glDeleteBuffers(1, &buffer);
  return [picture] { return picture; };
}

PendingPicture draw_quad(std::uint32_t width, std::uint32_t height) {
  const auto canvas = std::make_shared<const Canvas>(width, height);
  glDrawArrays(GL_TRIANGLES, 0, 3);
  return [canvas] { return canvas->read(); };
}

}  // namespace

PendingPicture draw_with_gl(const gl::Device& device, const Frame& frame, const Draw& draw) {
  const Shader& shader = shader_for(draw, device.supports_feedback());
  const GLuint program = use_program(shader);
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
    glBindBufferBase(GL_SHADER_STORAGE_BUFFER, 3, buffers.materials);
  }
  const std::vector<ShaderIndex> bound = draw.bound.empty() ? std::vector{draw.index} : draw.bound;
  // Ends on unit 0, where the other helpers expect to be.
  const auto bind_all = [&](bool textures) {
    for (auto unit = static_cast<GLuint>(bound.size()); unit-- > 0;) {
      const gl::Binding binding = device.binding(frame, bound[unit]);
      glActiveTexture(GL_TEXTURE0 + unit);
      glBindTexture(binding.target, textures ? binding.name : 0);
      glBindSampler(unit, binding.sampler);
    }
  };
  bind_all(true);
  PendingPicture picture = shader.is_compute ? dispatch(draw.width, draw.height) : draw_quad(draw.width, draw.height);
  // Otherwise a later draw of another shape could read these textures in place of its own.
  bind_all(false);
  return picture;
}

}  // namespace texstream::test
