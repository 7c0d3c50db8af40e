#include "residency/load/load_plan.hpp"

#include <algorithm>

namespace texstream::residency {

Level LoadPlan::first_copied() const { return old_image ? std::max(level, old_level) : version.chain->desc.levels; }

std::uint64_t LoadPlan::read_bytes() const {
  std::uint64_t bytes = 0;
  for (Level each = level; each < first_copied(); ++each) bytes += level_bytes(version.chain->desc, each);
  return bytes;
}

std::uint64_t LoadPlan::buffer_bytes() const {
  if (version.unit == ReadUnit::bytes) return 0;
  if (version.unit == ReadUnit::image) return read_bytes();
  // Large levels are decoded one at a time, and small ones together in one read.
  return std::max(level_bytes(version.chain->desc, level), std::min(read_bytes(), 256_KiB));
}

std::uint64_t LoadPlan::decoded_bytes() const {
  return level < first_copied() ? buffer_bytes() + version.scratch_bytes : 0;
}

}  // namespace texstream::residency
