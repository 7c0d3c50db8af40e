#include <map>
#include <mutex>

#include "content/names.hpp"
#include "core/error.hpp"
#include "image/reader.hpp"

namespace texstream {
namespace content {
namespace {

class LayeredSource final : public Source {
 public:
  explicit LayeredSource(std::vector<std::shared_ptr<Source>> layers) : layers_(std::move(layers)) {
    std::erase(layers_, nullptr);
  }

  Result<ResourceId> find(std::string_view name) override { return names_.intern(name); }

  [[nodiscard]] std::string name(ResourceId id) const override { return names_.name_or_number(id); }

  // A damaged override is an error: falling back would hide it from the one who made the patch.
  image::Opened open(ResourceId id, const DecodeOptions& options) override {
    const std::optional<std::string_view> name = names_.name(id);
    if (!name) return unknown_id("a layered source", id);
    std::string reasons;
    for (std::size_t layer = layers_.size(); layer-- > 0;) {
      image::Opened opened = open_in(layer, id, *name, options);
      if (opened || opened.error().code != ErrorCode::not_found) return opened;
      reasons += concat(reasons.empty() ? " (" : "; ", opened.error().message, layer == 0 ? ")" : "");
    }
    return fail(ErrorCode::not_found, *name, ": no layer has it", reasons);
  }

  [[nodiscard]] bool watches() const override { return std::ranges::any_of(layers_, &Source::watches); }

  std::vector<ResourceId> take_changes() override {
    std::vector<ResourceId> changed;
    for (std::size_t layer = 0; layer < layers_.size(); ++layer) {
      if (!layers_[layer]->watches()) continue;
      for (const ResourceId inner : layers_[layer]->take_changes()) {
        const std::scoped_lock lock(mutex_);
        if (const auto found = asked_.find({layer, inner}); found != asked_.end()) changed.push_back(found->second);
      }
    }
    return without_repeats(std::move(changed));
  }

 private:
  image::Opened open_in(std::size_t layer, ResourceId id, std::string_view name, const DecodeOptions& options) {
    Source& source = *layers_[layer];
    TS_ASSIGN(const ResourceId inner, source.find(name));
    if (source.watches()) {
      const std::scoped_lock lock(mutex_);
      asked_[{layer, inner}] = id;
    }
    TS_ASSIGN(auto reader, source.open(inner, options));
    if (!reader) return reader;
    // Two layers may well give their versions the same revision.
    ImageInfo info = reader->info();
    info.revision += layer * 0x9E3779B97F4A7C15U;
    return image::relabel(std::move(reader), "", std::move(info));
  }

  std::vector<std::shared_ptr<Source>> layers_;
  NameTable names_;
  std::mutex mutex_;
  /// Our id for each that a watching layer was asked for, found or not: a file that appears there overrides.
  std::map<std::pair<std::size_t, ResourceId>, ResourceId> asked_;
};

}  // namespace
}  // namespace content

std::shared_ptr<Source> layer_sources(std::vector<std::shared_ptr<Source>> layers) {
  return std::make_shared<content::LayeredSource>(std::move(layers));
}

}  // namespace texstream
