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
  std::uint64_t count;
  const char* name;
};

DescriptorLimit tightest(std::initializer_list<DescriptorLimit> limits) {
  return std::ranges::min(limits, {}, &DescriptorLimit::count);
}

DescriptorLimit sampler_limit(const VkPhysicalDeviceDescriptorIndexingProperties& limits) {
  return tightest(
      {{limits.maxPerStageDescriptorUpdateAfterBindSamplers, "maxPerStageDescriptorUpdateAfterBindSamplers"},
       {limits.maxDescriptorSetUpdateAfterBindSamplers, "maxDescriptorSetUpdateAfterBindSamplers"}});
}

DescriptorLimit slot_limit(const VkPhysicalDeviceDescriptorIndexingProperties& limits, const DeviceOptions& options) {
  const std::uint64_t buffers = storage_buffers_in_set(options.separate_samplers != 0);
  const std::uint64_t in_each_set = limits.maxUpdateAfterBindDescriptorsInAllPools / options.frames_in_flight;
  const DescriptorLimit images = tightest(
      {{limits.maxPerStageDescriptorUpdateAfterBindSampledImages, "maxPerStageDescriptorUpdateAfterBindSampledImages"},
       {limits.maxDescriptorSetUpdateAfterBindSampledImages, "maxDescriptorSetUpdateAfterBindSampledImages"},
       {minus_or_zero(limits.maxPerStageUpdateAfterBindResources, buffers), "maxPerStageUpdateAfterBindResources"},
       {minus_or_zero(in_each_set, buffers + options.separate_samplers), "maxUpdateAfterBindDescriptorsInAllPools"}});
  // A combined image sampler counts as an image and as a sampler.
  return options.separate_samplers != 0 ? images : tightest({images, sampler_limit(limits)});
}

Result<void> check_separate_samplers(const Driver& driver, std::uint32_t count) {
  if (count == 1) {
    return fail(ErrorCode::invalid_argument,
                "separate_samplers is 1, and the placeholders need that one for themselves");
  }
  if (const DescriptorLimit limit = sampler_limit(driver.indexing); count > limit.count) {
    return fail(ErrorCode::limit_exceeded, driver.properties.deviceName, ": separate_samplers is ", count, ", but ",
                limit.name, " allows ", limit.count);
  }
  return {};
}

void warn_of_limit(const Driver& driver, const DeviceOptions& options, const DescriptorLimit& limit,
                   std::string_view outcome) {
  if (!options.log) return;
  options.log(LogLevel::warning, concat(driver.properties.deviceName, ": slot_count is ", options.slot_count, ", but ",
                                        limit.name, " allows ", limit.count, "; ", outcome));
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

  TS_TRY(check_separate_samplers(driver, options.separate_samplers));
  TableSize table{.slots = options.slot_count, .bindless = true, .separate_samplers = options.separate_samplers};
  const DescriptorLimit limit = slot_limit(driver.indexing, options);
  if (table.slots <= limit.count) {
    // A count that the GPU allows is not cut, since the host may have sized it to leave just what it needs.
    const std::uint64_t left = limit.count - table.slots;
    if (left < descriptors_for_host && options.log) {
      options.log(LogLevel::warning, concat(driver.properties.deviceName, ": ", table.slots, " slots leave only ", left,
                                            " of ", limit.name, " for your own sets"));
    }
    return table;
  }
  if (limit.count < smallest_cut_table + descriptors_for_host) {
    warn_of_limit(driver, options, limit, "bindless() is false, so bind textures for each draw");
    return per_draw;
  }
  table.slots = static_cast<std::uint32_t>(limit.count) - descriptors_for_host;
  const bool lacks_only_samplers = std::string_view(limit.name).ends_with("Samplers");
  warn_of_limit(
      driver, options, limit,
      concat("the table has ", table.slots, " slots, which leaves ", descriptors_for_host, " for your own sets",
             lacks_only_samplers ? ". DeviceOptions::separate_samplers lifts this limit" : ""));
  return table;
}

}  // namespace texstream::vulkan
