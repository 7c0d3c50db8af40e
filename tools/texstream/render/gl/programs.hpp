#pragma once

#include <map>

#include "render/gl/context.hpp"
#include "render/pass.hpp"

namespace texstream::tool::opengl {

/// The binding points of the shaders' uniform blocks.
inline constexpr GLuint constants_binding = 0;
inline constexpr GLuint material_binding = 1;

/// Compiles each program when it is first used, from the sources that Vulkan's SPIR-V comes from.
class Programs {
 public:
  /// Storage buffers need GLSL 4.30. Without them it is 3.30, with no feedback and no fading.
  explicit Programs(bool storage_buffers) : storage_buffers_(storage_buffers) {}

  void use(Program program);

 private:
  bool storage_buffers_;
  std::map<Program, Name> linked_;
};

}  // namespace texstream::tool::opengl
