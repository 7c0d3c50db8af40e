#pragma once

#include <algorithm>
#include <array>
#include <atomic>
#include <cstdint>
#include <memory>
#include <vector>

#include <texstream/device.hpp>
#include <texstream/texture.hpp>

#include "core/pool.hpp"

namespace texstream::residency {

/// What acquire() returns when the CPU heap has run out. No real texture has this handle, since generations start at 1.
inline constexpr Texture out_of_memory_texture = Texture::from_bits(UINT32_MAX);

/// Holds what the draw path reads and writes: each texture's index, and the demand noted since the last frame. Any
/// thread may call find() and note() without a lock. The other functions require the streamer's lock.
class DrawTable {
 public:
  struct Found {
    ShaderIndex index = ShaderIndex::black;
    bool resident = false;
  };

  static constexpr std::uint32_t capacity = 1U << 24U;

  [[nodiscard]] Found find(Texture texture) const {
    const Page* page = page_of(texture);
    if (!page) [[unlikely]]
      return outside_table(texture);
    const std::uint64_t word = page->words[cell_of(texture)].load(std::memory_order_acquire);
    return is_of(word, texture) ? unpack(word) : Found{};
  }

  /// Does what find() does, and remembers `resolution` if it is the frame's largest. It must be at least 1.
  Found note(Texture texture, std::uint32_t resolution) const {
    Page* page = page_of(texture);
    if (!page) [[unlikely]]
      return outside_table(texture);
    const std::uint32_t cell = cell_of(texture);
    const std::uint64_t word = page->words[cell].load(std::memory_order_acquire);
    if (!is_of(word, texture)) [[unlikely]]
      return {};
    if (resolution == full_resolution ? raise(page->in_full[cell]) : raise(page->demand[cell], resolution)) {
      // The flags are set from the inside out. drain() clears them from the outside in, so it misses no note.
      page->group_noted[cell / group_size].store(true, std::memory_order_release);
      page->noted.store(true, std::memory_order_release);
    }
    return unpack(word);
  }

  /// Makes room for a new texture. This is the only function that allocates.
  void reserve(Texture texture);
  void publish(Texture texture, Found found);
  void forget_demand(Texture texture);
  /// From now on the texture's handle is stale on the draw path.
  void withdraw(Texture texture);

  /// Calls visit(pool index, resolution) for each texture noted since the last call.
  template <class Visit>
  void drain(Visit&& visit) {
    for (std::uint32_t number = 0; number < owned_.size(); ++number) {
      Page& page = *owned_[number];
      if (!take(page.noted)) continue;
      for (std::uint32_t group = 0; group < page.group_noted.size(); ++group) {
        if (!take(page.group_noted[group])) continue;
        for (std::uint32_t cell = group * group_size; cell < (group + 1) * group_size; ++cell) {
          const std::uint32_t resolution =
              std::max(take(page.demand[cell]), take(page.in_full[cell]) ? full_resolution : 0);
          if (resolution != 0) visit(number * page_size + cell, resolution);
        }
      }
    }
  }

 private:
  static constexpr std::uint32_t page_size = 8192;
  static constexpr std::uint32_t group_size = 64;
  static constexpr std::uint32_t resident_bit = 1U << 31U;

  /// Pages never move, so the table can grow while others read it.
  struct Page {
    /// From the highest bit down, a word holds the handle's generation, the resident bit, and the shader index.
    std::array<std::atomic<std::uint64_t>, page_size> words{};
    std::array<std::atomic<std::uint32_t>, page_size> demand{};
    /// Demand for full_resolution. It is the commonest, and so has an array that is small enough to stay in the cache.
    std::array<std::atomic<bool>, page_size> in_full{};
    std::array<std::atomic<bool>, page_size / group_size> group_noted{};
    std::atomic<bool> noted = false;
  };

  template <class T>
  static T take(std::atomic<T>& value) {
    return value.load(std::memory_order_relaxed) ? value.exchange(T{}, std::memory_order_acq_rel) : T{};
  }

  [[nodiscard]] Page* page_of(Texture texture) const {
    return index_of(texture) < capacity ? pages_[index_of(texture) / page_size].load(std::memory_order_acquire)
                                        : nullptr;
  }

  static Found outside_table(Texture texture) {
    return {texture == out_of_memory_texture ? ShaderIndex::error : ShaderIndex::black};
  }
  static std::uint32_t cell_of(Texture texture) { return index_of(texture) % page_size; }
  static bool is_of(std::uint64_t word, Texture texture) { return texture && word >> 32U == generation_of(texture); }
  static Found unpack(std::uint64_t word) {
    const auto low = static_cast<std::uint32_t>(word);
    return {ShaderIndex{low & ~resident_bit}, (low & resident_bit) != 0};
  }

  // Both return false if as much was noted already. They write nothing then, so threads do not contend for the line.
  static bool raise(std::atomic<bool>& flag) {
    if (flag.load(std::memory_order_relaxed)) return false;
    flag.store(true, std::memory_order_relaxed);
    return true;
  }
  static bool raise(std::atomic<std::uint32_t>& demand, std::uint32_t resolution) {
    std::uint32_t noted = demand.load(std::memory_order_relaxed);
    while (noted < resolution && !demand.compare_exchange_weak(noted, resolution, std::memory_order_relaxed)) {
    }
    return noted < resolution;
  }

  std::array<std::atomic<Page*>, capacity / page_size> pages_{};
  std::vector<std::unique_ptr<Page>> owned_;
};

}  // namespace texstream::residency
