#include "render/renderer.hpp"

#include "support/failure.hpp"

namespace texstream::tool {

std::unique_ptr<Renderer> make_renderer(Backend backend, const RendererOptions& options) {
  if constexpr (TEXSTREAM_TOOL_VULKAN) {
    if (backend == Backend::vulkan) return make_vulkan_renderer(options);
  }
  if constexpr (TEXSTREAM_TOOL_GL) {
    if (backend == Backend::gl) return make_gl_renderer(options);
  }
  throw Failure("this build has no ", to_string(backend), " back end");
}

bool is_multisampled(const RendererOptions& options, bool software) {
  return options.multisampled.value_or(!options.exact && !(options.window && software));
}

void check_target_size(Extent size, std::uint32_t longest_side) {
  if (size.width <= longest_side && size.height <= longest_side) return;
  throw Failure("a picture of ", size, " is too large: this device draws at most ", longest_side, " pixels a side");
}

}  // namespace texstream::tool
