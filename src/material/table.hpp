#pragma once

#include <atomic>
#include <memory>
#include <mutex>
#include <set>
#include <unordered_map>
#include <vector>

#include "gpu/context.hpp"
#include "material/compile.hpp"
#include "material/row_buffer.hpp"
#include "material/state.hpp"
#include "residency/slots/index_log.hpp"

namespace texstream::material {

/// What stands behind MaterialTable, with the same rules for threads. A handle's index is its row.
class Table {
 public:
  /// Takes over the context's claim for materials.
  Table(residency::Engine& streamer, const MaterialTableOptions& options);
  Table(const Table&) = delete;
  Table& operator=(const Table&) = delete;
  ~Table();

  Result<Material> acquire(const MaterialDesc& authored);
  Result<void> release(Material material);
  Result<MaterialDesc> describe(Material material) const;
  Result<MaterialId> identity(Material material) const;
  [[nodiscard]] MaterialStats stats() const;
  Result<void> update(const Frame& frame);

  /// 0 for a stale handle. No lock, like the two that follow.
  [[nodiscard]] std::uint32_t row_of(Material material) const;
  [[nodiscard]] const MaterialRow& row(std::uint32_t index) const { return rows_[index]; }
  [[nodiscard]] const auto& textures(std::uint32_t index) const { return cells_[index].textures; }

 private:
  struct Held {
    Material material;
    std::uint64_t references = 1;
    Compiled compiled;
  };
  using States = std::unordered_map<MaterialDesc, Held, StateHash>;

  struct Cell {
    /// Odd while a material has the row.
    std::atomic<std::uint32_t> generation = 0;
    States::value_type* state = nullptr;
    std::array<Texture, material_texture_count> textures;
  };

  /// Each texture with the number of a row that has it.
  using Users = std::set<std::pair<Texture, std::uint32_t>>;

  [[nodiscard]] bool is_on_demand() const { return options_.slot == SlotMode::on_demand; }
  /// It takes the streamer's lock, which may call the host as it is released, so the table's must not be held.
  [[nodiscard]] std::optional<residency::IndexLog> take_index_log(residency::Engine& streamer);
  /// The streamer's destructor waits while the pointer is held.
  Result<std::shared_ptr<residency::Engine>> live_streamer() const;

  // These need the lock.
  std::optional<Material> share(const MaterialDesc& desc);
  Result<Material> add(const MaterialDesc& desc, Compiled& compiled, const detail::DrawLookup& indices);
  Result<std::uint32_t> next_row() const;
  Result<States::value_type*> find(Material material) const;
  void follow(const residency::IndexLog& log, const detail::DrawLookup& indices);
  void refresh_indices(std::uint32_t index, const detail::DrawLookup& indices);

  std::weak_ptr<residency::Engine> streamer_;
  MaterialTableOptions options_;

  mutable std::mutex mutex_;
  States states_;
  /// Never resized, since the draw path reads it.
  std::vector<Cell> cells_;
  RowBuffer rows_;
  std::uint32_t first_unused_ = 1;
  std::vector<std::uint32_t> free_;
  /// Freed since the first update() of the frame `updated_`, whose draws may still refer to them.
  std::vector<std::uint32_t> resting_;
  Serial updated_{0};
  MaterialStats stats_;
  /// Empty unless slots are on demand.
  Users users_;
  /// The heap ran out halfway through a log, so the next update() has to look at every row.
  bool missed_changes_ = false;
};

}  // namespace texstream::material
