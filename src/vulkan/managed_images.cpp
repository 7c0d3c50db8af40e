#include <algorithm>
#include <cmath>
#include <utility>
#include <vector>

#include <texstream/vulkan/managed_images.hpp>

#include "core/access.hpp"
#include "core/error.hpp"
#include "core/pool.hpp"
#include "gpu/context.hpp"

namespace texstream::vulkan {
namespace {

/// Owns the images behind one managed handle.
class ImageSet {
 public:
  static Result<ImageSet> create(const Resources& resources, const ImageDesc& desc, std::size_t count) {
    ImageSet set(resources, desc.extent);
    while (set.images_.size() < count) {
      TS_ASSIGN(const ImageHandle image, set.resources_.create_image(desc));
      set.images_.push_back(image);
    }
    return set;
  }

  ImageSet(ImageSet&&) noexcept = default;
  ImageSet& operator=(ImageSet other) noexcept {
    std::swap(resources_, other.resources_);
    std::swap(extent_, other.extent_);
    std::swap(images_, other.images_);
    return *this;
  }
  ~ImageSet() {
    for (const ImageHandle image : images_) (void)resources_.destroy(image);
  }

  [[nodiscard]] Extent extent() const { return extent_; }
  [[nodiscard]] std::size_t size() const { return images_.size(); }
  [[nodiscard]] ImageHandle current() const { return images_.front(); }
  [[nodiscard]] ImageHandle history() const { return images_.back(); }
  /// The indices that show these images show those of `successor` from now on.
  void pass_indices_to(const ImageSet& successor) const {
    for (std::size_t i = 0; i < size(); ++i) {
      detail::Access::context(resources_)->replace_image(images_[i], successor.images_[i]);
    }
  }
  void swap_roles() { std::swap(images_.front(), images_.back()); }

 private:
  ImageSet(Resources resources, Extent extent) : resources_(std::move(resources)), extent_(extent) {}

  Resources resources_;
  Extent extent_;
  std::vector<ImageHandle> images_;
};

/// The frame that a temporal pair was last handed to.
struct LastUse {
  Serial frame;
  /// The device's count at that time.
  std::uint64_t abandoned_frames = 0;
  bool history_valid = false;
  /// What that frame drew will serve as history.
  bool worth_keeping = true;
};

struct Entry {
  ManagedDesc desc;
  ImageSet images;
  std::optional<LastUse> last_use = std::nullopt;
};

Result<ImageDesc> sized(const ManagedDesc& desc, Extent reference) {
  ImageDesc image = desc.image;
  if (!desc.scale) return image;
  if (reference.width == 0 || reference.height == 0) {
    return fail(ErrorCode::invalid_argument, "the reference resolution cannot be ", reference);
  }
  if (!(desc.scale->width > 0 && desc.scale->height > 0))
    return fail(ErrorCode::invalid_argument, "a scale must be above 0");
  const auto scaled = [](std::uint32_t side, double scale) {
    return static_cast<std::uint32_t>(std::clamp(std::round(side * scale), 1.0, double{UINT32_MAX}));
  };
  image.extent.width = scaled(reference.width, desc.scale->width);
  image.extent.height = scaled(reference.height, desc.scale->height);
  image.levels = std::min(image.levels, full_level_count(image.extent));
  // Otherwise six layers would turn into a cube whenever the window is square.
  if (!image.shape && image.layers > 1) image.shape = Shape::d2_array;
  return image;
}

template <class HandleType>
Result<Entry*> find(Pool<HandleType, Entry>& pool, HandleType handle) {
  if (Entry* entry = pool.find(handle)) return entry;
  return fail(ErrorCode::stale_handle, "the managed image was destroyed, or is not of this set");
}

template <class HandleType>
Result<void> erase(Pool<HandleType, Entry>& pool, HandleType handle) {
  TS_TRY(find(pool, handle));
  pool.erase(handle);
  return {};
}

}  // namespace

struct ManagedImages::State {
  template <class HandleType>
  Result<HandleType> add(Pool<HandleType, Entry>& pool, const ManagedDesc& desc, std::size_t count) {
    TS_ASSIGN(const ImageDesc image, sized(desc, reference));
    TS_ASSIGN(ImageSet images, ImageSet::create(resources, image, count));
    return pool.emplace(Entry{desc, std::move(images)});
  }

  Resources resources;
  Extent reference;
  Pool<ManagedImage, Entry> plain = {};
  Pool<TemporalImage, Entry> temporal = {};
};

ManagedImages::ManagedImages(Resources resources, Extent reference)
    : state_(std::make_unique<State>(State{std::move(resources), reference})) {}
ManagedImages::ManagedImages(ManagedImages&& other) noexcept = default;
ManagedImages& ManagedImages::operator=(ManagedImages&& other) noexcept = default;
ManagedImages::~ManagedImages() = default;

Result<ManagedImage> ManagedImages::create(const ManagedDesc& desc) { return state_->add(state_->plain, desc, 1); }

Result<TemporalImage> ManagedImages::create_temporal(const ManagedDesc& desc) {
  return state_->add(state_->temporal, desc, 2);
}

Result<void> ManagedImages::destroy(ManagedImage managed) { return erase(state_->plain, managed); }

Result<void> ManagedImages::destroy(TemporalImage temporal) { return erase(state_->temporal, temporal); }

Extent ManagedImages::reference() const { return state_->reference; }

Result<void> ManagedImages::resize(Extent reference) {
  std::vector<Entry*> entries;
  const auto collect = [&](auto /*handle*/, Entry& entry) { entries.push_back(&entry); };
  state_->plain.for_each(collect);
  state_->temporal.for_each(collect);

  std::vector<std::pair<Entry*, ImageSet>> rebuilt;
  for (Entry* entry : entries) {
    TS_ASSIGN(const ImageDesc desc, sized(entry->desc, reference));
    if (desc.extent == entry->images.extent()) continue;
    TS_ASSIGN(ImageSet images, ImageSet::create(state_->resources, desc, entry->images.size()));
    rebuilt.emplace_back(entry, std::move(images));
  }
  for (auto& [entry, images] : rebuilt) {
    entry->images.pass_indices_to(images);
    entry->images = std::move(images);
    entry->last_use.reset();
  }
  state_->reference = reference;
  return {};
}

Result<ImageHandle> ManagedImages::image(ManagedImage managed) const {
  TS_ASSIGN(const Entry* entry, find(state_->plain, managed));
  return entry->images.current();
}

Result<TemporalPair> ManagedImages::images(Frame& frame, TemporalImage temporal) {
  TS_ASSIGN(Entry * entry, find(state_->temporal, temporal));
  std::optional<LastUse>& last = entry->last_use;
  const std::uint64_t abandoned = detail::Access::context(state_->resources)->abandoned_count();
  if (!last || last->frame != frame.serial()) {
    entry->images.swap_roles();
    // If any frame has been abandoned since, it may be the one that should have drawn this history.
    last = LastUse{frame.serial(), abandoned, last && last->worth_keeping && last->abandoned_frames == abandoned};
  } else if (last->abandoned_frames != abandoned) {
    last = LastUse{frame.serial(), abandoned, last->history_valid && last->worth_keeping};
  }
  if (has(entry->desc.image.usage, ImageUsage::sampled)) {
    TS_TRY(state_->resources.transition(frame, entry->images.history(), VK_IMAGE_LAYOUT_SHADER_READ_ONLY_OPTIMAL));
  }
  return TemporalPair{entry->images.current(), entry->images.history(), last->history_valid};
}

Result<void> ManagedImages::invalidate_history(TemporalImage temporal) {
  TS_ASSIGN(Entry * entry, find(state_->temporal, temporal));
  if (entry->last_use) entry->last_use->worth_keeping = false;
  return {};
}

}  // namespace texstream::vulkan
