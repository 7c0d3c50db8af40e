#include "material/table.hpp"

#include <algorithm>

#include "core/error.hpp"
#include "core/pool.hpp"
#include "core/reserve.hpp"
#include "residency/engine.hpp"

namespace texstream::material {
namespace {

bool ran_out_of_memory(const UniqueTexture& texture) { return texture.get() == residency::out_of_memory_texture; }

}  // namespace

Table::Table(residency::Engine& streamer, const MaterialTableOptions& options)
    : streamer_(streamer.weak()),
      options_(options),
      cells_(options.capacity + 1),
      rows_(options.capacity + 1, streamer.context().caps().frames_in_flight) {
  rows_.set(0, compile({}, streamer, {}).row);
}

// A streamer that goes first gives up the claim itself.
Table::~Table() {
  if (const auto streamer = streamer_.lock()) streamer->context().unclaim_for_materials();
}

Result<std::shared_ptr<residency::Engine>> Table::live_streamer() const {
  if (auto streamer = streamer_.lock()) return streamer;
  return fail(ErrorCode::stale_handle, "the material table's Streamer was destroyed");
}

Result<Material> Table::acquire(const MaterialDesc& authored) {
  TS_ASSIGN(const auto streamer, live_streamer());
  TS_ASSIGN(const MaterialDesc desc, canonical(authored));
  {
    const std::scoped_lock lock(mutex_);
    if (const std::optional<Material> shared = share(desc)) return *shared;
  }
  // Declared before the lock, so that textures that turn out not to be needed are released after it.
  Compiled compiled = compile(desc, *streamer, options_);
  if (std::ranges::any_of(compiled.textures, ran_out_of_memory)) return out_of_memory_error();
  const std::scoped_lock lock(mutex_);
  for (const UniqueTexture& texture : compiled.textures) stats_.texture_acquires += texture.get() ? 1U : 0U;
  if (const std::optional<Material> shared = share(desc)) return *shared;
  return add(desc, compiled, streamer->draw_table());
}

std::optional<Material> Table::share(const MaterialDesc& desc) {
  const auto found = states_.find(desc);
  if (found == states_.end()) return std::nullopt;
  ++found->second.references;
  ++stats_.references;
  return found->second.material;
}

Result<Material> Table::add(const MaterialDesc& desc, Compiled& compiled, const detail::DrawLookup& indices) {
  TS_ASSIGN(const std::uint32_t index, next_row());
  Cell& cell = cells_[index];
  const std::uint32_t generation = cell.generation + 1;
  const auto material = Material::from_bits(std::uint64_t{generation} << 32U | index);
  // Everything that allocates comes first, so that a full heap leaves the table as it was, and release() needs no
  // memory.
  reserve_at_least(resting_, resting_.size() + stats_.rows + 1);
  Users users;
  for (std::uint32_t i = 0; is_on_demand() && i < material_texture_count; ++i) {
    if (!compiled.textures[i].get()) continue;
    users.emplace(compiled.textures[i], index);
    // The index may have changed since compile(), in an update() that did not know of this row.
    compiled.row.textures[i] = indices.find(compiled.textures[i]).index;
  }
  rows_.set(index, compiled.row);
  cell.state = &*states_.emplace(desc, Held{.material = material, .compiled = {}}).first;

  if (free_.empty()) {
    ++first_unused_;
  } else {
    free_.pop_back();
  }
  users_.merge(users);
  std::ranges::transform(compiled.textures, cell.textures.begin(), &UniqueTexture::get);
  cell.state->second.compiled = std::move(compiled);
  cell.generation = generation;
  ++stats_.rows;
  ++stats_.references;
  return material;
}

Result<std::uint32_t> Table::next_row() const {
  if (!free_.empty()) return free_.back();
  if (first_unused_ < cells_.size()) return first_unused_;
  if (!resting_.empty()) {
    return fail(ErrorCode::busy, "the material table is full until the next frame's update() frees the released rows");
  }
  return fail(ErrorCode::limit_exceeded, "the material table is full with ", cells_.size() - 1,
              " materials; raise MaterialTableOptions::capacity");
}

Result<void> Table::release(Material material) {
  // Declared before the lock, so that the textures are released after it.
  States::node_type departed;
  const std::scoped_lock lock(mutex_);
  TS_ASSIGN(States::value_type* const state, find(material));
  --stats_.references;
  if (--state->second.references != 0) return {};
  Cell& cell = cells_[index_of(material)];
  cell.state = nullptr;
  for (const Texture texture : cell.textures) users_.erase({texture, index_of(material)});
  // A row whose generations have run out is never used again, so no handle ever repeats.
  if (++cell.generation != 0) resting_.push_back(index_of(material));
  departed = states_.extract(state->first);
  --stats_.rows;
  return {};
}

Result<Table::States::value_type*> Table::find(Material material) const {
  if (const std::uint32_t index = row_of(material); index != 0) return cells_[index].state;
  if (!material) return fail(ErrorCode::stale_handle, "the material handle is null");
  return fail(ErrorCode::stale_handle, "the material of row ", index_of(material),
              " was released, or is not of this table");
}

std::uint32_t Table::row_of(Material material) const {
  const std::uint32_t index = index_of(material);
  const std::uint32_t generation = generation_of(material);
  return index < cells_.size() && generation % 2 == 1 && cells_[index].generation == generation ? index : 0;
}

Result<MaterialDesc> Table::describe(Material material) const {
  const std::scoped_lock lock(mutex_);
  TS_ASSIGN(const States::value_type* const state, find(material));
  return state->first;
}

Result<MaterialId> Table::identity(Material material) const {
  const std::scoped_lock lock(mutex_);
  TS_ASSIGN(const States::value_type* const state, find(material));
  return state->second.compiled.identity;
}

MaterialStats Table::stats() const {
  const std::scoped_lock lock(mutex_);
  return stats_;
}

std::optional<residency::IndexLog> Table::take_index_log(residency::Engine& streamer) {
  if (!is_on_demand()) return std::nullopt;
  return streamer.locked([&] { return streamer.pipeline().slots().take_index_log(); });
}

void Table::follow(const residency::IndexLog& log, const detail::DrawLookup& indices) {
  if (std::exchange(missed_changes_, true) || log.overflowed()) {
    for (std::uint32_t index = 1; index < first_unused_; ++index) {
      if (cells_[index].state) refresh_indices(index, indices);
    }
  } else {
    for (const Texture texture : log.textures()) {
      for (auto user = users_.lower_bound({texture, 0}); user != users_.end() && user->first == texture; ++user) {
        refresh_indices(user->second, indices);
      }
    }
  }
  missed_changes_ = false;
}

void Table::refresh_indices(std::uint32_t index, const detail::DrawLookup& indices) {
  MaterialRow row = rows_[index];
  for (std::uint32_t i = 0; i < material_texture_count; ++i) {
    if (const Texture texture = cells_[index].textures[i]) row.textures[i] = indices.find(texture).index;
  }
  if (row.textures != rows_[index].textures) rows_.set(index, row);
}

Result<void> Table::update(const Frame& frame) {
  TS_ASSIGN(const auto streamer, live_streamer());
  gpu::Context& context = streamer->context();
  TS_TRY(context.check(frame));
  TS_TRY(context.status());
  const std::optional<residency::IndexLog> log = take_index_log(*streamer);
  const std::scoped_lock lock(mutex_);
  if (log) follow(*log, streamer->draw_table());
  if (std::exchange(updated_, frame.serial()) != frame.serial()) {
    free_.insert(free_.end(), resting_.begin(), resting_.end());
    resting_.clear();
  }
  TS_ASSIGN(const std::size_t written, rows_.send(context.backend(), context.table_of(frame.serial())));
  stats_.row_writes += written;
  return {};
}

}  // namespace texstream::material
