#include "residency/demand/draw_table.hpp"

#include <cmath>

namespace texstream::residency {

void DrawTable::set_mip_bias(float levels) {
  mip_bias_ = levels;
  texels_per_pixel_.store(static_cast<std::uint32_t>(std::exp2(-levels) * unit_scale), std::memory_order_relaxed);
}

void DrawTable::add(Texture texture) {
  while (owned_.size() <= index_of(texture) / page_size) {
    owned_.push_back(std::make_unique<Page>());
    pages_[owned_.size() - 1].store(owned_.back().get(), std::memory_order_release);
  }
  Page& page = page_of(texture);
  if (is_wide(texture) && !page.wide_words.load(std::memory_order_relaxed)) {
    owned_wide_words_.push_back(std::make_unique<WideWords>());
    page.wide_words.store(owned_wide_words_.back().get(), std::memory_order_release);
  }
  publish(texture, {});
}

void DrawTable::store(Texture texture, std::uint32_t generation, Found found) {
  Page& page = page_of(texture);
  const auto index = static_cast<std::uint32_t>(found.index);
  const std::uint32_t resident = found.resident ? 1U : 0U;
  if (is_wide(texture)) {
    WideWords& wide_words = *page.wide_words.load(std::memory_order_relaxed);
    wide_words[cell_of(texture)].store(std::uint64_t{generation} << 32U | index << 1U | resident,
                                       std::memory_order_release);
  } else {
    page.words[cell_of(texture)].store(generation << generation_shift | resident << index_bits | index,
                                       std::memory_order_release);
  }
}

void DrawTable::publish(Texture texture, Found found) { store(texture, generation_of(texture), found); }

void DrawTable::forget_demand(Texture texture) {
  page_of(texture).demand[cell_of(texture)].store(0, std::memory_order_relaxed);
  page_of(texture).in_full[cell_of(texture)].store(false, std::memory_order_relaxed);
}

void DrawTable::withdraw(Texture texture) {
  store(texture, 0, {});
  forget_demand(texture);
}

Texture DrawTable::texture_at(std::uint32_t index) const {
  const Page& page = *owned_[index / page_size];
  std::uint64_t generation = page.words[index % page_size].load(std::memory_order_relaxed) >> generation_shift;
  if (generation == 0) generation = (*page.wide_words.load())[index % page_size].load() >> 32U;
  return Texture::from_bits(generation << 32U | index);
}

}  // namespace texstream::residency
