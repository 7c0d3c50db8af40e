// From the host's handles to their objects. Each function holds the object alive during the call, and starts the
// message of any error with the object's name. Any thread.
#pragma once

#include <string>
#include <type_traits>

#include "vulkan/backend.hpp"

namespace texstream::vulkan {

template <class T>
Result<T> named(std::string_view name, Result<T> result) {
  if (result || name.empty()) return result;
  return naming(name, std::move(result).error());
}

/// Returns use(Image&), a Result.
auto with(gpu::Context& context, ImageHandle handle, auto&& use) {
  return context.images().with(handle, [&](const std::unique_ptr<gpu::Image>& image, const std::string& name) {
    return named(name, use(native(*image)));
  });
}

/// Returns use(Buffer&), a Result.
auto with(gpu::Context& context, BufferHandle handle, auto&& use) -> std::invoke_result_t<decltype(use), Buffer&> {
  TS_TRY(context.check_attached());
  return backend_of(context).registry().buffers.with(
      handle,
      [&](const std::unique_ptr<Buffer>& buffer, const std::string& name) { return named(name, use(*buffer)); });
}

}  // namespace texstream::vulkan
