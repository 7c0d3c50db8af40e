#pragma once

#include <cstdint>

#include "vulkan/driver.hpp"

namespace texstream::vulkan {

/// The table that a GPU can hold.
struct TableSize {
  std::uint32_t slots = 0;
  /// Without it the slots have their data and feedback, but no descriptors.
  bool bindless = false;
  /// With 0, each slot is a combined image sampler.
  std::uint32_t separate_samplers = 0;
};

/// Slot data, feedback and materials, and with separate samplers the number of each slot's.
constexpr std::uint32_t storage_buffers_in_set(bool separate_samplers) { return separate_samplers ? 4 : 3; }

/// Gives the table that `options` ask for if it is within the GPU's limits. Otherwise it logs a warning, and gives a
/// smaller one or one that is not bindless.
Result<TableSize> fit_table(const Driver& driver, const DeviceOptions& options);

}  // namespace texstream::vulkan
