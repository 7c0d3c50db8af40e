#pragma once

#include <cstdint>

#include "vulkan/driver.hpp"

namespace texstream::vulkan {

/// The table that a GPU can hold.
struct TableSize {
  std::uint32_t slots = 0;
  /// Without it the slots have their data and feedback, but no descriptors.
  bool bindless = false;
};

/// Gives the table that `options` ask for if it is within the GPU's limits. Otherwise it logs a warning, and gives a
/// smaller one or one that is not bindless.
Result<TableSize> fit_table(const Driver& driver, const DeviceOptions& options);

}  // namespace texstream::vulkan
