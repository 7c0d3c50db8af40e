#pragma once

#include <algorithm>
#include <memory>
#include <vector>

#include <texstream/draw_lookup.hpp>

#include "core/pool.hpp"

namespace texstream::residency {

inline constexpr Texture out_of_memory_texture = detail::DrawLookup::out_of_memory;

/// The streamer's side of the table that the draw path reads. The functions here require the streamer's lock.
class DrawTable : public detail::DrawLookup {
 public:
  /// Says how large an index can be. Call it before add().
  void set_slot_count(std::uint32_t count) { has_wide_indices_ = count > 1U << index_bits; }
  /// In levels; below 0 is sharper.
  void set_mip_bias(float levels);
  [[nodiscard]] float mip_bias() const { return mip_bias_; }

  /// The new texture resolves to ShaderIndex::black. This is the only function that allocates.
  void add(Texture texture);
  void publish(Texture texture, Found found);
  void forget_demand(Texture texture);
  /// From now on the texture's handle is stale on the draw path.
  void withdraw(Texture texture);
  /// The handle of the texture that was added with this pool index, and has not been withdrawn.
  [[nodiscard]] Texture texture_at(std::uint32_t index) const;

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
  template <class T>
  static T take(std::atomic<T>& value) {
    return value.load(std::memory_order_relaxed) ? value.exchange(T{}, std::memory_order_acq_rel) : T{};
  }

  [[nodiscard]] bool is_wide(Texture texture) const {
    return has_wide_indices_ || generation_of(texture) >> (32 - generation_shift) != 0;
  }
  [[nodiscard]] Page& page_of(Texture texture) const { return *owned_[index_of(texture) / page_size]; }
  static std::uint32_t cell_of(Texture texture) { return index_of(texture) % page_size; }
  void store(Texture texture, std::uint32_t generation, Found found);

  std::vector<std::unique_ptr<Page>> owned_;
  std::vector<std::unique_ptr<WideWords>> owned_wide_words_;
  bool has_wide_indices_ = false;
  float mip_bias_ = 0;
};

}  // namespace texstream::residency
