#include "vulkan/table_size.hpp"

#include <algorithm>

#include "core/arithmetic.hpp"
#include "gpu/slot.hpp"

namespace texstream::vulkan {
namespace {

/// The limits count every set of a pipeline layout, so a table that has to be cut leaves this many to the host's sets.
constexpr std::uint32_t descriptors_for_host = 64;
/// A table that would have to be cut to less serves no scene, and binding for each draw has no such limit.
constexpr std::uint32_t smallest_cut_table = 64;

struct DescriptorLimit {
  std::uint64_t slots;
  const char* name;
};

DescriptorLimit tightest_limit(const VkPhysicalDeviceDescriptorIndexingProperties& limits, const DeviceOptions& options) {
  const std::uint32_t buffers = 3;
  const std::uint32_t in_each_set = limits.maxUpdateAfterBindDescriptorsInAllPools / options.frames_in_flight;
  return std::ranges::min<DescriptorLimit>(
      {{limits.maxPerStageDescriptorUpdateAfterBindSamplers, "maxPerStageDescriptorUpdateAfterBindSamplers"},
       {limits.maxDescriptorSetUpdateAfterBindSamplers, "maxDescriptorSetUpdateAfterBindSamplers"},
       {limits.maxPerStageDescriptorUpdateAfterBindSampledImages, "maxPerStageDescriptorUpdateAfterBindSampledImages"},
       {limits.maxDescriptorSetUpdateAfterBindSampledImages, "maxDescriptorSetUpdateAfterBindSampledImages"},
       {minus_or_zero(limits.maxPerStageUpdateAfterBindResources, buffers), "maxPerStageUpdateAfterBindResources"},
       {minus_or_zero(in_each_set, buffers), "maxUpdateAfterBindDescriptorsInAllPools"}},
      {}, &DescriptorLimit::slots);
}

void warn_of_limit(const Driver& driver, const DeviceOptions& options, const DescriptorLimit& limit, std::string_view outcome) {
  if (!options.log) return;
  options.log(LogLevel::warning, concat(driver.properties.deviceName, ": slot_count is ", options.slot_count, ", but ",
                                        limit.name, " allows ", limit.slots, "; ", outcome));
}

}  // namespace

Result<TableSize> fit_table(const Driver& driver, const DeviceOptions& options) {
  // Every GPU has room for the data of eight million slots, so more is a mistake and not a matter of portability.
  const std::uint64_t in_buffer = driver.properties.limits.maxStorageBufferRange / sizeof(gpu::SlotInfo) - 1;
  if (options.slot_count > in_buffer) {
    return fail(ErrorCode::limit_exceeded, driver.properties.deviceName, ": ", options.slot_count,
                " slots are beyond the GPU's limit of ", in_buffer);
  }
  const TableSize per_draw{.slots = options.slot_count};
  if (!driver.features.bindless) return per_draw;

  TableSize table{.slots = options.slot_count, .bindless = true};
  const DescriptorLimit limit = tightest_limit(driver.indexing, options);
  if (table.slots <= limit.slots) return table;
  if (limit.slots < smallest_cut_table + descriptors_for_host) {
    warn_of_limit(driver, options, limit, "bindless() is false, so bind textures for each draw");
    return per_draw;
  }
  table.slots = static_cast<std::uint32_t>(limit.slots) - descriptors_for_host;
  warn_of_limit(driver, options, limit,
                concat("the table has ", table.slots, " slots, which leaves ", descriptors_for_host, " for your own sets"));
  return table;
}

}  // namespace texstream::vulkan
