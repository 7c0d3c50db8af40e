#include "render/gl/programs.hpp"

#include <algorithm>
#include <array>
#include <string>

#include "support/failure.hpp"

namespace texstream::tool::opengl {
namespace {

struct SourceFile {
  std::string_view name;
  std::string_view text;
};

struct ProgramSource {
  std::string_view file;
  std::string_view define;
};

// `source_files`, and `program_sources` in the order of Program.
#include "glsl_table.inc"

/// GLSL has no #include of its own.
std::string with_includes(std::string_view name) {
  constexpr std::string_view directive = "\n#include \"";
  const auto* file = std::ranges::find(source_files, name, &SourceFile::name);
  if (file == std::end(source_files)) throw Failure("the shader ", name, " was not built in");
  std::string text;
  std::string_view rest = file->text;
  for (std::size_t at = rest.find(directive); at != std::string_view::npos; at = rest.find(directive)) {
    const std::size_t start = at + directive.size();
    const std::size_t end = rest.find('"', start);
    text += join(rest.substr(0, at + 1), with_includes(rest.substr(start, end - start)));
    rest.remove_prefix(end + 1);
  }
  return text.append(rest);
}

void attach(GLuint program, GLenum stage, std::string_view file, const std::string& preamble) {
  // The file's own first line gives Vulkan's version.
  const std::string body = with_includes(file);
  const std::string source = preamble + body.substr(body.find('\n'));
  const char* text = source.c_str();
  const Name shader(glCreateShader(stage), glDeleteShader);
  glShaderSource(shader, 1, &text, nullptr);
  glCompileShader(shader);
  GLint compiled = GL_FALSE;
  glGetShaderiv(shader, GL_COMPILE_STATUS, &compiled);
  if (!compiled) {
    std::array<char, 1024> log = {};
    glGetShaderInfoLog(shader, log.size(), nullptr, log.data());
    throw Failure("the driver cannot compile ", file, ": ", log.data());
  }
  glAttachShader(program, shader);
}

Name link(const ProgramSource& source, bool storage_buffers) {
  const std::string preamble =
      join(storage_buffers ? "#version 430 core\n" : "#version 330 core\n#define TS_SLOT_DATA 0\n", "#define ",
           source.define, "\n");
  Name program(glCreateProgram(), glDeleteProgram);
  attach(program, GL_VERTEX_SHADER, "scene.vert", preamble);
  attach(program, GL_FRAGMENT_SHADER, source.file, preamble);
  glLinkProgram(program);
  GLint linked = GL_FALSE;
  glGetProgramiv(program, GL_LINK_STATUS, &linked);
  if (linked) return program;
  std::array<char, 1024> log = {};
  glGetProgramInfoLog(program, log.size(), nullptr, log.data());
  throw Failure("the driver cannot link ", source.file, ": ", log.data());
}

// GLSL 3.30 cannot say these itself.
void assign_bindings(GLuint program) {
  for (const auto& [name, binding] :
       {std::pair("Constants", constants_binding), std::pair("BoundMaterial", material_binding)}) {
    const GLuint block = glGetUniformBlockIndex(program, name);
    if (block != GL_INVALID_INDEX) glUniformBlockBinding(program, block, binding);
  }
  glUseProgram(program);
  for (GLint unit = 0; unit < GLint{max_draw_textures}; ++unit) {
    glUniform1i(glGetUniformLocation(program, join("bound", unit).c_str()), unit);
  }
}

}  // namespace

void Programs::use(Program program) {
  auto found = linked_.find(program);
  if (found == linked_.end()) {
    found = linked_.emplace(program, link(program_sources[static_cast<std::size_t>(program)], storage_buffers_)).first;
    assign_bindings(found->second);
  }
  glUseProgram(found->second);
}

}  // namespace texstream::tool::opengl
