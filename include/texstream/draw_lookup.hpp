// The table that Streamer's draw path reads. It is in a header only so that those calls are inlined, and is not part of
// the API.
#pragma once

#include <array>
#include <atomic>
#include <cstdint>

#include <texstream/device.hpp>
#include <texstream/texture.hpp>

namespace texstream::detail {

/// Holds each texture's index, and the demand noted since the last frame. Any thread, without a lock.
class DrawLookup {
 public:
  struct Found {
    ShaderIndex index = ShaderIndex::black;
    bool resident = false;
  };

  static constexpr std::uint32_t capacity = 1U << 24U;
  /// What acquire() returns when the CPU heap has run out. No real texture has it, since generations start at 1.
  static constexpr Texture out_of_memory = Texture::from_bits(UINT32_MAX);

  [[nodiscard]] Found find(Texture texture) const {
    return look_up(texture, [](Page&, std::uint32_t) { return false; });
  }

  // These do what find() does, and note demand. They write nothing if as much was noted already, so threads that draw
  // the same texture do not contend for its cache line.

  Found note_full_resolution(Texture texture) const {
    return look_up(texture, [](Page& page, std::uint32_t cell) {
      if (page.in_full[cell].load(std::memory_order_relaxed)) return false;
      page.in_full[cell].store(true, std::memory_order_relaxed);
      return true;
    });
  }

  /// The frame's largest resolution counts. It must be at least 1.
  Found note(Texture texture, std::uint32_t resolution) const {
    return look_up(texture, [resolution](Page& page, std::uint32_t cell) {
      std::atomic<std::uint32_t>& demand = page.demand[cell];
      std::uint32_t noted = demand.load(std::memory_order_relaxed);
      while (noted < resolution && !demand.compare_exchange_weak(noted, resolution, std::memory_order_relaxed)) {
      }
      return noted < resolution;
    });
  }

  /// The resolution that covering this many pixels takes under the mip bias.
  [[nodiscard]] std::uint32_t resolution_for(std::uint32_t pixels) const {
    if (pixels == full_resolution) return pixels;
    const std::uint64_t texels = std::uint64_t{pixels} * texels_per_pixel_.load(std::memory_order_relaxed) / unit_scale;
    if (texels == 0) return 1;
    return texels < full_resolution ? static_cast<std::uint32_t>(texels) : full_resolution;
  }

 protected:
  static constexpr std::uint32_t page_size = 8192;
  static constexpr std::uint32_t group_size = 64;
  static constexpr std::uint32_t index_bits = 20;
  static constexpr std::uint32_t generation_shift = index_bits + 1;
  static constexpr std::uint32_t unit_scale = 1U << 16U;

  /// For textures whose generation or index is too large for a word. From the lowest bit: the resident bit, 31 bits of
  /// index, and the generation.
  using WideWords = std::array<std::atomic<std::uint64_t>, page_size>;

  /// Pages never move, so the table can grow while others read it.
  struct Page {
    /// From the lowest bit, a word holds the shader index, the resident bit and the handle's generation. A lookup's
    /// time goes into cache misses, so the words are as small as they can be. Each is 0 while its wide word is in use.
    std::array<std::atomic<std::uint32_t>, page_size> words{};
    std::array<std::atomic<std::uint32_t>, page_size> demand{};
    /// Demand for full_resolution. It is the commonest, and so has an array that is small enough to stay in the cache.
    std::array<std::atomic<bool>, page_size> in_full{};
    std::array<std::atomic<bool>, page_size / group_size> group_noted{};
    std::atomic<bool> noted = false;
    /// Null until a texture needs them.
    std::atomic<WideWords*> wide_words = nullptr;
  };

  std::array<std::atomic<Page*>, capacity / page_size> pages_{};
  /// In fixed point, where unit_scale stands for 1.
  std::atomic<std::uint32_t> texels_per_pixel_ = unit_scale;

 private:
  /// For a live handle it calls raise(page, cell), which returns true if it has raised the cell's demand.
  template <class Raise>
  Found look_up(Texture texture, Raise raise) const {
    const auto index = static_cast<std::uint32_t>(texture.bits());
    Page* page = index < capacity ? pages_[index / page_size].load(std::memory_order_acquire) : nullptr;
    if (!page || !texture) [[unlikely]]
      return {texture == out_of_memory ? ShaderIndex::error : ShaderIndex::black};
    const std::uint32_t cell = index % page_size;
    const auto generation = static_cast<std::uint32_t>(texture.bits() >> 32U);
    const std::uint32_t word = page->words[cell].load(std::memory_order_acquire);
    Found found{ShaderIndex{word % (1U << index_bits)}, (word >> index_bits & 1U) != 0};
    if (word >> generation_shift != generation) [[unlikely]] {
      const WideWords* wide_words = page->wide_words.load(std::memory_order_acquire);
      const std::uint64_t wide = wide_words ? (*wide_words)[cell].load(std::memory_order_acquire) : 0;
      if (wide >> 32U != generation) return {};
      found = {ShaderIndex{static_cast<std::uint32_t>(wide) >> 1U}, (wide & 1U) != 0};
    }
    if (raise(*page, cell)) {
      // The flags are set from the inside out. The frame clears them from the outside in, so it misses no note.
      page->group_noted[cell / group_size].store(true, std::memory_order_release);
      page->noted.store(true, std::memory_order_release);
    }
    return found;
  }
};

}  // namespace texstream::detail
