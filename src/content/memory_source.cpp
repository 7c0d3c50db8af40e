#include <mutex>
#include <unordered_map>
#include <utility>

#include <texstream/memory_source.hpp>

#include "content/names.hpp"
#include "core/error.hpp"
#include "image/level_layout.hpp"

namespace texstream {
namespace content {
namespace {

using image::LevelLayout;

// Each pitch is checked by division before it is multiplied, so that none can overflow.
Result<LevelLayout> place_level(const TextureDesc& desc, std::uint32_t level, const MemoryLevel& given,
                                std::uint64_t size) {
  LevelLayout layout = image::level_layout(desc, level);
  const std::uint32_t slices = level_extent(desc, level).depth;
  layout.rows /= slices;
  layout.images *= slices;
  layout.offset = given.offset;
  const auto outside = [&] {
    return fail(ErrorCode::invalid_argument, "level ", level, " reaches beyond the ", size, " bytes given");
  };

  if (given.row_pitch != 0) layout.row_pitch = given.row_pitch;
  if (layout.row_pitch < layout.row_bytes) {
    return fail(ErrorCode::invalid_argument, "level ", level, " has a row pitch of ", layout.row_pitch,
                ", but a row takes ", layout.row_bytes, " bytes");
  }
  if (layout.rows - 1 > size / layout.row_pitch) return outside();
  layout.image_pitch = given.slice_pitch != 0 ? given.slice_pitch : layout.rows * layout.row_pitch;
  if (const std::uint64_t slice = (layout.rows - 1) * layout.row_pitch + layout.row_bytes; layout.image_pitch < slice) {
    return fail(ErrorCode::invalid_argument, "level ", level, " has a slice pitch of ", layout.image_pitch,
                ", but a slice takes ", slice, " bytes");
  }
  if (layout.images - 1 > size / layout.image_pitch || !lies_within(layout.offset, layout.span_bytes(), size))
    return outside();
  return layout;
}

Result<std::vector<LevelLayout>> place_levels(const MemoryTexture& texture) {
  const TextureDesc& desc = texture.desc;
  TS_TRY(validate(desc));
  if (!texture.levels.empty() && texture.levels.size() != desc.levels) {
    return fail(ErrorCode::invalid_argument, "it has ", desc.levels, " levels, but places for ", texture.levels.size());
  }
  std::vector<LevelLayout> layouts;
  for (std::uint32_t level = 0; level < desc.levels; ++level) {
    const MemoryLevel following{level == 0 ? 0 : layouts.back().offset + layouts.back().span_bytes()};
    TS_ASSIGN(const LevelLayout layout,
              place_level(desc, level, texture.levels.empty() ? following : texture.levels[level],
                          texture.texels.bytes.size()));
    layouts.push_back(layout);
  }
  return layouts;
}

struct Item {
  SharedBytes data;
  /// None for an encoded file.
  std::vector<LevelLayout> levels = {};
  ImageInfo info = {};
};

class MemorySourceImpl final : public MemorySource {
 public:
  Result<ResourceId> add_file(std::string_view name, SharedBytes file) override {
    return replace(name, std::make_shared<Item>(Item{std::move(file)}));
  }

  Result<ResourceId> add_texture(std::string_view name, MemoryTexture texture) override {
    Result<std::vector<LevelLayout>> levels = place_levels(texture);
    if (!levels) return naming(name, std::move(levels).error());
    ImageInfo info{.desc = texture.desc,
                   .wants_mips = texture.wants_mips,
                   .states_color_space = true,
                   .container = "memory",
                   .stored_format = concat(texture.desc.format)};
    return replace(name, std::make_shared<Item>(Item{std::move(texture.texels), *std::move(levels), std::move(info)}));
  }

  Result<void> remove(std::string_view name) override {
    TS_TRY(replace(name, nullptr));
    return {};
  }

  Result<ResourceId> find(std::string_view name) override { return names_.intern(name); }
  [[nodiscard]] std::string name(ResourceId id) const override { return names_.name_or_number(id); }

  image::Opened open(ResourceId id, const DecodeOptions& options) override {
    const Slot slot = note_opened(id);
    if (!slot.item) return fail(ErrorCode::not_found, name(id), ": no texture of this name is in memory");
    const Item& item = *slot.item;
    std::unique_ptr<File> file = memory_file(name(id), item.data.bytes, item.data.owner);
    TS_ASSIGN(auto reader, item.levels.empty() ? open_image(std::move(file), options)
                                               : image::layout_reader(std::move(file), item.info, item.levels));
    ImageInfo info = reader->info();
    info.revision = slot.revision;
    return image::relabel(std::move(reader), "", std::move(info));
  }

  [[nodiscard]] bool watches() const override { return true; }

  std::vector<ResourceId> take_changes() override {
    const std::scoped_lock lock(mutex_);
    return without_repeats(std::exchange(changed_, {}));
  }

 private:
  struct Slot {
    std::shared_ptr<const Item> item;
    std::uint64_t revision = 0;
    /// Since the last change. A change that nobody has seen the other side of needs no reload.
    bool opened = false;
  };

  Slot note_opened(ResourceId id) {
    const std::scoped_lock lock(mutex_);
    Slot& slot = slots_[id];
    slot.opened = true;
    return slot;
  }

  // The old item leaves with the parameter, after the lock: its owner's destructor is the host's code.
  Result<ResourceId> replace(std::string_view name, std::shared_ptr<const Item> item) {
    TS_ASSIGN(const ResourceId id, names_.intern(name));
    const std::scoped_lock lock(mutex_);
    Slot& slot = slots_[id];
    if (!slot.item && !item) return fail(ErrorCode::not_found, name, ": no texture of this name is in memory");
    std::swap(slot.item, item);
    ++slot.revision;
    if (std::exchange(slot.opened, false)) changed_.push_back(id);
    return id;
  }

  NameTable names_;
  std::mutex mutex_;
  std::unordered_map<ResourceId, Slot> slots_;
  std::vector<ResourceId> changed_;
};

}  // namespace
}  // namespace content

std::shared_ptr<MemorySource> MemorySource::create() { return std::make_shared<content::MemorySourceImpl>(); }

}  // namespace texstream
