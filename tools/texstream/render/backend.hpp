#pragma once

#include <cstdint>
#include <string_view>

namespace texstream::tool {

enum class Backend : std::uint8_t { vulkan, gl };

inline constexpr Backend default_backend = TEXSTREAM_TOOL_VULKAN ? Backend::vulkan : Backend::gl;

constexpr std::string_view to_string(Backend backend) { return backend == Backend::vulkan ? "vulkan" : "gl"; }

}  // namespace texstream::tool
