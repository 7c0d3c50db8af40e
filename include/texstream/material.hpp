// PBR materials as rows of a GPU table, which shaders read through texstream_material.glsl. See docs/materials.md.
#pragma once

#include <array>
#include <cstdint>
#include <memory>
#include <optional>

#include <texstream/device.hpp>
#include <texstream/export.hpp>
#include <texstream/key.hpp>
#include <texstream/sampler.hpp>
#include <texstream/texture.hpp>

namespace texstream {

class Streamer;

namespace material {
class Table;
}

using Material = Handle<struct MaterialTag>;

/// A material's row in the table: the number that shaders take.
enum class MaterialIndex : std::uint32_t {
  fallback = 0,  ///< Always holds a default MaterialDesc.
};

/// A hash of a material's authored data: its scalars, its samplers and what Streamer::name() calls its textures. It is
/// the same in every run and load order, and on every platform.
enum class MaterialId : std::uint64_t {};

/// With the null key the texture is absent, and the material's factor stands alone.
struct MaterialTexture {
  Key key = {};
  SamplerDesc sampler = {};
  /// Which of the mesh's texture coordinates it takes, from 0 to 3.
  std::uint8_t uv_set = 0;
  /// As in ImportOptions. A glTF loader passes ColorSpace::by_content, since there the slot decides and not the file.
  bool flip_vertically = false;
  ColorSpace color_space = ColorSpace::automatic;

  friend bool operator==(const MaterialTexture&, const MaterialTexture&) = default;
};

enum class AlphaMode : std::uint8_t { opaque, mask, blend };

/// glTF's metallic-roughness model, with its defaults. Colours are in linear light, and each factor multiplies its
/// texture.
struct MaterialDesc {
  MaterialTexture base_color = {};
  MaterialTexture normal = {};
  /// Roughness in green, metalness in blue.
  MaterialTexture metal_roughness = {};
  /// In red.
  MaterialTexture occlusion = {};
  MaterialTexture emissive = {};
  std::array<float, 4> base_color_factor = {1, 1, 1, 1};
  std::array<float, 3> emissive_factor = {0, 0, 0};
  float metallic = 1;
  float roughness = 1;
  float normal_scale = 1;
  float occlusion_strength = 1;
  AlphaMode alpha_mode = AlphaMode::opaque;
  float alpha_cutoff = 0.5F;
  bool double_sided = false;

  friend bool operator==(const MaterialDesc&, const MaterialDesc&) = default;
};

/// What an instance changes of its material.
struct MaterialOverrides {
  std::optional<MaterialTexture> base_color = std::nullopt;
  std::optional<MaterialTexture> normal = std::nullopt;
  std::optional<MaterialTexture> metal_roughness = std::nullopt;
  std::optional<MaterialTexture> occlusion = std::nullopt;
  std::optional<MaterialTexture> emissive = std::nullopt;
  std::optional<std::array<float, 4>> base_color_factor = std::nullopt;
  std::optional<std::array<float, 3>> emissive_factor = std::nullopt;
  std::optional<float> metallic = std::nullopt;
  std::optional<float> roughness = std::nullopt;
  std::optional<float> normal_scale = std::nullopt;
  std::optional<float> occlusion_strength = std::nullopt;
  std::optional<AlphaMode> alpha_mode = std::nullopt;
  std::optional<float> alpha_cutoff = std::nullopt;
  std::optional<bool> double_sided = std::nullopt;
};

/// Arrays of a material's textures are in the order of MaterialDesc.
inline constexpr std::uint32_t material_texture_count = 5;

/// TsMaterial of texstream_material.glsl, byte for byte, under std430 and std140 alike.
struct MaterialRow {
  std::array<float, 4> base_color_factor = {};
  std::array<float, 3> emissive_factor = {};
  float alpha_cutoff = 0;
  float metallic = 0;
  float roughness = 0;
  float normal_scale = 0;
  float occlusion_strength = 0;
  std::array<ShaderIndex, material_texture_count> textures = {};
  /// Two bits for each texture, from the lowest.
  std::uint32_t uv_sets = 0;
  /// An AlphaMode.
  std::uint32_t alpha_mode = 0;
  std::uint32_t double_sided = 0;
};

struct MaterialTableOptions {
  /// How many distinct materials can be held at once; at most 1,048,576.
  std::uint32_t capacity = 16384;
  /// For every texture that the table acquires.
  Residency residency = {};
  /// Corrects two things that glTF requires. Generated mips no longer weight colour by an alpha that the material
  /// ignores, and a signed normal map reads as the unsigned one that ts_tangent_normal() expects. Normal maps, emissive
  /// maps and opaque base colours then have import options of their own, so they are not shared with a plain
  /// Streamer::acquire() of the same key.
  bool import_as_gltf = false;
  /// For every texture too. With SlotMode::on_demand, pass textures() to Streamer::want() in each frame that draws the
  /// material. update() then rewrites the rows whose textures have got or lost a slot.
  SlotMode slot = SlotMode::stable;
};

struct MaterialStats {
  /// Distinct materials held, and the acquire() calls that hold them.
  std::uint32_t rows = 0;
  std::uint64_t references = 0;
  /// Since the table was made. A row is written once for each frame in flight, and again only as on-demand slots move.
  std::uint64_t texture_acquires = 0;
  std::uint64_t row_writes = 0;
};

/// Gives each distinct material one row, and holds its textures for as long. A device has one table at a time.
class TEXSTREAM_API MaterialTable {
 public:
  /// `streamer` is the device's. If it is destroyed first, acquire() and update() fail from then on. Any thread.
  static Result<MaterialTable> create(Device& device, Streamer& streamer, const MaterialTableOptions& options = {});

  MaterialTable(MaterialTable&& other) noexcept;
  MaterialTable& operator=(MaterialTable&& other) noexcept;
  /// Releases the textures of every material that is still held. Any thread.
  ~MaterialTable();

  // Materials. Any thread.

  /// Equal materials get the same handle, and only the first acquires textures. Every acquire() needs one release().
  Result<Material> acquire(const MaterialDesc& desc);
  /// An instance: a material of its own, which does not keep `base` alive.
  Result<Material> acquire(Material base, const MaterialOverrides& overrides);
  /// The last one frees the row and its textures.
  Result<void> release(Material material);
  Result<MaterialId> identity(Material material) const;
  [[nodiscard]] MaterialStats stats() const;

  // The draw path. Any number of threads at once; no lock, no allocation. A stale handle gets the fallback's answer.

  /// Never changes while the material is held. Shaders see the row after the next update().
  [[nodiscard]] MaterialIndex index(Material material) const;
  /// The row's copy on the CPU, for binding per draw. Valid while the material is held. With on-demand slots
  /// update() changes its indices, so read it after that call and not during it.
  [[nodiscard]] const MaterialRow& row(Material material) const;
  /// For Streamer::want() and status(). The handle of an absent texture is null. The table releases them.
  [[nodiscard]] const std::array<Texture, material_texture_count>& textures(Material material) const;

  // The frame. Render thread.

  /// Writes the rows that this frame's copy of the table lacks. Call it in every frame before binding the descriptor
  /// set, and again if the frame draws a material that was acquired since, or an on-demand one that was flushed.
  Result<void> update(const Frame& frame);

 private:
  TEXSTREAM_HIDDEN explicit MaterialTable(std::unique_ptr<material::Table> table);

  std::unique_ptr<material::Table> table_;
};

}  // namespace texstream
