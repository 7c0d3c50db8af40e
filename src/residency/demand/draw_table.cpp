#include "residency/demand/draw_table.hpp"

namespace texstream::residency {

void DrawTable::reserve(Texture texture) {
  while (owned_.size() <= index_of(texture) / page_size) {
    owned_.push_back(std::make_unique<Page>());
    pages_[owned_.size() - 1].store(owned_.back().get(), std::memory_order_release);
  }
}

void DrawTable::publish(Texture texture, Found found) {
  const std::uint32_t low = static_cast<std::uint32_t>(found.index) | (found.resident ? resident_bit : 0);
  page_of(texture)->words[cell_of(texture)].store(std::uint64_t{generation_of(texture)} << 32U | low,
                                                  std::memory_order_release);
}

void DrawTable::forget_demand(Texture texture) {
  page_of(texture)->demand[cell_of(texture)].store(0, std::memory_order_relaxed);
  page_of(texture)->in_full[cell_of(texture)].store(false, std::memory_order_relaxed);
}

void DrawTable::withdraw(Texture texture) {
  page_of(texture)->words[cell_of(texture)].store(0, std::memory_order_release);
  forget_demand(texture);
}

}  // namespace texstream::residency
