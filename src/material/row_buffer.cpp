#include "material/row_buffer.hpp"

#include <algorithm>

#include "core/error.hpp"
#include "core/reserve.hpp"

namespace texstream::material {

static_assert(sizeof(MaterialRow) == 80, "TsMaterial has this size");

void RowBuffer::set(std::uint32_t index, const MaterialRow& row) {
  for (std::vector<std::uint32_t>& dirty : dirty_) reserve_at_least(dirty, dirty.size() + 1);
  rows_[index] = row;
  for (std::size_t table = 0; table < dirty_.size(); ++table) {
    if ((listed_[index] >> table & 1) == 0) dirty_[table].push_back(index);
  }
  listed_[index] = 0xFF;
}

Result<std::size_t> RowBuffer::send(gpu::Backend& backend, gpu::Table table) {
  std::vector<std::uint32_t>& dirty = dirty_[static_cast<std::size_t>(table)];
  const std::size_t count = dirty.size();
  if (count == 0) return count;
  std::ranges::sort(dirty);
  runs_.clear();
  for (const std::uint32_t index : dirty) {
    const std::uint64_t offset = index * sizeof(MaterialRow);
    if (runs_.empty() || runs_.back().offset + runs_.back().size != offset) runs_.push_back({offset, 0});
    runs_.back().size += sizeof(MaterialRow);
  }
  TS_TRY(backend.write_materials(table, std::as_bytes(std::span(rows_)), runs_));
  const auto others = static_cast<std::uint8_t>(~(1U << static_cast<std::uint32_t>(table)));
  for (const std::uint32_t index : dirty) listed_[index] &= others;
  dirty.clear();
  return count;
}

}  // namespace texstream::material
