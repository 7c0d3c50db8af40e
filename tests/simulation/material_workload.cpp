#include "simulation/material_workload.hpp"

#include <cstring>

#include "simulation/heap_faults.hpp"

namespace texstream::sim {

MaterialWorkload::MaterialWorkload(const Stage& stage)
    : stage_(stage),
      source_(std::make_shared<SimSource>(stage.chance, stage.jobs, 3, Shape::d2)),
      mount_(stage.streamer.mount(source_)),
      table_(require(MaterialTable::create(stage.device, stage.streamer, {.capacity = 6}))) {}

void MaterialWorkload::act() {
  Chance& chance = stage_.chance;
  if (held_.size() > chance.below(6)) {
    std::swap(chance.among(held_), held_.back());
    require(with_heap_faults(chance, [&] { return table_.release(held_.back().material); }));
    return held_.pop_back();
  }
  Held held{{}, ResourceId{chance.below(source_->size())}, chance.of({0.25F, 0.5F})};
  const MaterialTexture texture{mount_.key(held.texture)};
  const Material base = held_.empty() || chance.one_in(2) ? Material{} : chance.among(held_).material;
  const Result<Material> material = with_heap_faults(chance, [&] {
    return base ? table_.acquire(base, {.metal_roughness = texture, .roughness = held.roughness})
                : table_.acquire({.metal_roughness = texture, .roughness = held.roughness});
  });
  if (!material) {
    const ErrorCode code = material.error().code;
    return require(code == ErrorCode::limit_exceeded || code == ErrorCode::busy || code == ErrorCode::out_of_memory,
                   "a material was refused: ", material.error().message);
  }
  held.material = *material;
  held_.push_back(held);
}

void MaterialWorkload::draw(const Frame& frame) {
  if (!table_.update(frame)) return;
  for (const Held& held : held_) {
    const MaterialRow row = table_.row(held.material);
    require(row.roughness == held.roughness, "a material has another's row");
    stage_.device.gpu().read_materials(
        [row, index = static_cast<std::size_t>(table_.index(held.material))](std::span<const std::byte> rows) {
          require(std::ranges::equal(rows.subspan(index * sizeof row, sizeof row), std::as_bytes(std::span(&row, 1))),
                  "the GPU's row is not the material's");
        });
    stage_.draw(row.textures[2], 16,
                [source = source_, id = held.texture](const SimImage& image, const gpu::SlotInfo&) {
                  const auto shows = [&](ShaderIndex which) { return is_fallback(image, which, Shape::d2); };
                  require(is_one_of(image, source->resource(id).versions) || shows(ShaderIndex::white) ||
                              shows(ShaderIndex::black) || shows(ShaderIndex::error),
                          "a material shows another's texture");
                });
  }
}

}  // namespace texstream::sim
