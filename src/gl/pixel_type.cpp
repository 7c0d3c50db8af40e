#include <algorithm>
#include <array>

#include "core/error.hpp"
#include "gl/api.hpp"

namespace texstream::gl {
namespace {

struct PixelFormat {
  GLenum format;
  std::uint32_t components;
  bool integer = false;
};

constexpr auto pixel_formats = std::to_array<PixelFormat>({
    {GL_RED, 1},
    {GL_GREEN, 1},
    {GL_BLUE, 1},
    {GL_RG, 2},
    {GL_RGB, 3},
    {GL_BGR, 3},
    {GL_RGBA, 4},
    {GL_BGRA, 4},
    {GL_RED_INTEGER, 1, true},
    {GL_GREEN_INTEGER, 1, true},
    {GL_BLUE_INTEGER, 1, true},
    {GL_RG_INTEGER, 2, true},
    {GL_RGB_INTEGER, 3, true},
    {GL_BGR_INTEGER, 3, true},
    {GL_RGBA_INTEGER, 4, true},
    {GL_BGRA_INTEGER, 4, true},
    {GL_DEPTH_COMPONENT, 1},
    {GL_STENCIL_INDEX, 1},
    {GL_DEPTH_STENCIL, 2},
});

enum class Holds : std::uint8_t { component, rgb, rgba, depth_stencil };

struct DataType {
  GLenum type;
  std::uint32_t bytes;
  Holds holds = Holds::component;
  bool floating = false;
};

constexpr auto data_types = std::to_array<DataType>({
    {GL_UNSIGNED_BYTE, 1},
    {GL_BYTE, 1},
    {GL_UNSIGNED_SHORT, 2},
    {GL_SHORT, 2},
    {GL_UNSIGNED_INT, 4},
    {GL_INT, 4},
    {GL_HALF_FLOAT, 2, Holds::component, true},
    {GL_FLOAT, 4, Holds::component, true},
    {GL_UNSIGNED_BYTE_3_3_2, 1, Holds::rgb},
    {GL_UNSIGNED_BYTE_2_3_3_REV, 1, Holds::rgb},
    {GL_UNSIGNED_SHORT_5_6_5, 2, Holds::rgb},
    {GL_UNSIGNED_SHORT_5_6_5_REV, 2, Holds::rgb},
    {GL_UNSIGNED_INT_10F_11F_11F_REV, 4, Holds::rgb, true},
    {GL_UNSIGNED_INT_5_9_9_9_REV, 4, Holds::rgb, true},
    {GL_UNSIGNED_SHORT_4_4_4_4, 2, Holds::rgba},
    {GL_UNSIGNED_SHORT_4_4_4_4_REV, 2, Holds::rgba},
    {GL_UNSIGNED_SHORT_5_5_5_1, 2, Holds::rgba},
    {GL_UNSIGNED_SHORT_1_5_5_5_REV, 2, Holds::rgba},
    {GL_UNSIGNED_INT_8_8_8_8, 4, Holds::rgba},
    {GL_UNSIGNED_INT_8_8_8_8_REV, 4, Holds::rgba},
    {GL_UNSIGNED_INT_10_10_10_2, 4, Holds::rgba},
    {GL_UNSIGNED_INT_2_10_10_10_REV, 4, Holds::rgba},
    {GL_UNSIGNED_INT_24_8, 4, Holds::depth_stencil},
    {GL_FLOAT_32_UNSIGNED_INT_24_8_REV, 8, Holds::depth_stencil},
});

bool go_together(const PixelFormat& format, const DataType& type) {
  if (format.integer && type.floating) return false;
  switch (type.holds) {
    case Holds::component: return format.format != GL_DEPTH_STENCIL;
    case Holds::rgb: return format.format == GL_RGB || format.format == GL_RGB_INTEGER;
    case Holds::rgba: return format.components == 4;
    case Holds::depth_stencil: return format.format == GL_DEPTH_STENCIL;
  }
  return false;
}

}  // namespace

Result<PixelType> pixel_type(std::uint32_t format, std::uint32_t type) {
  const auto pixel = std::ranges::find(pixel_formats, format, &PixelFormat::format);
  if (pixel == pixel_formats.end()) return fail(ErrorCode::invalid_argument, format, " is no OpenGL pixel format");
  const auto data = std::ranges::find(data_types, type, &DataType::type);
  if (data == data_types.end()) return fail(ErrorCode::invalid_argument, type, " is no OpenGL pixel type");
  if (!go_together(*pixel, *data)) {
    return fail(ErrorCode::invalid_argument, "OpenGL pixel format ", format, " cannot have type ", type);
  }
  return PixelType{format, type, data->bytes * (data->holds == Holds::component ? pixel->components : 1)};
}

}  // namespace texstream::gl
