#include "core/access.hpp"
#include "core/error.hpp"
#include "material/table.hpp"
#include "residency/engine.hpp"

namespace texstream {

Result<MaterialTable> MaterialTable::create(Device& device, Streamer& streamer, const MaterialTableOptions& options) {
  // Within the 128 MiB that every device allows a storage buffer.
  constexpr std::uint32_t most_rows = 1U << 20U;
  if (options.capacity == 0 || options.capacity > most_rows) {
    return fail(ErrorCode::invalid_argument, "MaterialTableOptions::capacity is ", options.capacity,
                ", but must be from 1 to ", most_rows);
  }
  const std::shared_ptr<gpu::Context>& context = detail::Access::context(device);
  residency::Engine& engine = *detail::Access::engine(streamer);
  if (&engine.context() != context.get()) return fail(ErrorCode::invalid_argument, "the Streamer is another device's");
  if (!context->claim_for_materials()) {
    return fail(ErrorCode::invalid_argument, device.name(), ": the device has a MaterialTable already");
  }
  Result<MaterialTable> made = without_throwing(
      [&]() -> Result<MaterialTable> { return MaterialTable(std::make_unique<material::Table>(engine, options)); });
  if (!made) context->unclaim_for_materials();
  return made;
}

MaterialTable::MaterialTable(std::unique_ptr<material::Table> table) : table_(std::move(table)) {}
MaterialTable::MaterialTable(MaterialTable&& other) noexcept = default;
MaterialTable& MaterialTable::operator=(MaterialTable&& other) noexcept = default;
MaterialTable::~MaterialTable() = default;

Result<Material> MaterialTable::acquire(const MaterialDesc& desc) {
  return without_throwing([&] { return table_->acquire(desc); });
}

Result<Material> MaterialTable::acquire(Material base, const MaterialOverrides& overrides) {
  TS_ASSIGN(const MaterialDesc desc, without_throwing([&] { return table_->describe(base); }));
  return acquire(material::with_overrides(desc, overrides));
}

Result<void> MaterialTable::release(Material material) { return table_->release(material); }

Result<MaterialId> MaterialTable::identity(Material material) const { return table_->identity(material); }

MaterialStats MaterialTable::stats() const { return table_->stats(); }

MaterialIndex MaterialTable::index(Material material) const { return MaterialIndex{table_->row_of(material)}; }

const MaterialRow& MaterialTable::row(Material material) const { return table_->row(table_->row_of(material)); }

const std::array<Texture, material_texture_count>& MaterialTable::textures(Material material) const {
  return table_->textures(table_->row_of(material));
}

Result<void> MaterialTable::update(const Frame& frame) {
  return without_throwing([&] { return table_->update(frame); });
}

}  // namespace texstream
