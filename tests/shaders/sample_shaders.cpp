#include "shaders/sample_shaders.hpp"

#include <map>
#include <string>
#include <tuple>

namespace texstream::test {
namespace {

using Variant = std::tuple<Style, int, Table>;

/// As sample.glsl defines it.
constexpr int material_shape = 9;

std::string with_include(std::string text, const std::string& name, const std::string& included) {
  const std::string line = "\n#include \"" + name + "\"";
  return text.replace(text.find(line), line.size(), "\n" + included);
}

std::string glsl_of(Style style, int shape) {
  const std::string library =
#include "texstream.glsl.inc"
      ;
  const std::string materials =
#include "texstream_material.glsl.inc"
      ;
  const std::string body =
#include "sample.glsl.inc"
      ;
  std::string text = style == Style::es ? "#version 320 es\n" : "#version 430 core\n";
  text += "#define TS_BINDLESS 0\n#define SHAPE " + std::to_string(shape) + "\n";
  if (style == Style::uniform || style == Style::es) text += "#define TS_UNIFORM_INDEX 1\n";
  if (style == Style::compute) text += "#define TS_COMPUTE 1\n";
  return text + with_include(body, "texstream_material.glsl", with_include(materials, "texstream.glsl", library));
}

}  // namespace

const Shader& sample_shader(const Gpu& gpu, Style style, std::optional<Shape> shape, Table table) {
  static const std::map<Variant, std::vector<std::uint32_t>> spirv = {
#include "sample_spirv.inc"
  };
  static std::map<Variant, Shader> shaders;
  const int number = shape ? static_cast<int>(*shape) : material_shape;
  const Variant variant{style, number, table};
  Shader& shader = shaders[variant];
  shader.is_compute = style == Style::compute || style == Style::hlsl_compute;
  if (gpu.is_gl()) {
    shader.glsl = glsl_of(style, number);
  } else {
    shader.spirv = spirv.at(variant);
  }
  return shader;
}

}  // namespace texstream::test
