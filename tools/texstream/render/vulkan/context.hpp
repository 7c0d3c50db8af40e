// The renderer's names for the instance and device that it shares with the tests and the benchmark.
#pragma once

#include "vulkan_setup.hpp"

namespace texstream::tool::vk {

using vulkan_setup::Buffer;
using vulkan_setup::check;
using vulkan_setup::Context;
using vulkan_setup::Owned;
using vulkan_setup::WindowSystem;

}  // namespace texstream::tool::vk
