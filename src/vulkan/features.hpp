#pragma once

#include <string>
#include <string_view>
#include <vector>

#include <texstream/vulkan/device.hpp>

#include "vulkan/dispatch.hpp"

namespace texstream::vulkan {

/// The optional features that the host's device has switched on.
struct Features {
  bool bindless = false;
  bool fragment_stores = false;
  bool anisotropy = false;
  bool cube_arrays = false;
  bool device_address = false;
  bool multisampled_storage = false;
  bool host_image_copy = false;
  std::vector<std::string> extensions;

  [[nodiscard]] bool has_extension(std::string_view name) const;
};

/// Fails, naming each of them, if required features are off.
Result<Features> enabled_features(const Dispatch& vk, const DeviceOptions& options);

}  // namespace texstream::vulkan
