// The variants of sample.glsl.
#pragma once

#include <cstdint>
#include <optional>

#include "support/gpu.hpp"

namespace texstream::test {

enum class Style : std::uint8_t {
  plain,
  uniform,  ///< TS_UNIFORM_INDEX.
  compute,
  es,  ///< TS_UNIFORM_INDEX, as GLSL ES 3.20.
  // The first three again, from sample.hlsl. Vulkan only.
  hlsl_plain,
  hlsl_uniform,
  hlsl_compute,
};

enum class Table : std::uint8_t { per_draw, combined, separate };

/// What the variants for Table::separate are compiled for.
inline constexpr std::uint32_t separate_sampler_count = 4;

/// With no shape it samples a material. Throws on Vulkan for a variant that CMakeLists.txt does not list.
const Shader& sample_shader(const Gpu& gpu, Style style, std::optional<Shape> shape, Table table);

}  // namespace texstream::test
