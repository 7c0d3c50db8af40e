#include <algorithm>
#include <mutex>
#include <set>
#include <unordered_map>

#include "content/names.hpp"
#include "content/watch_counts.hpp"
#include "core/error.hpp"
#include "image/reader.hpp"

namespace texstream {
namespace content {
namespace {

class LayeredSource final : public Source {
 public:
  explicit LayeredSource(std::vector<std::shared_ptr<Source>> layers) : layers_(std::move(layers)) {
    std::erase(layers_, nullptr);
    const auto base = std::ranges::find_if(layers_, &Source::is_stored_by_id);
    if (base != layers_.end()) base_ = base->get();
  }

  // The low half of an id is the name's number. The high half is the name's place in the base pack, if there is one, so
  // that ids sort as that is stored. Every pack is in the order of its names, so the patches are read in order too.
  Result<ResourceId> find(std::string_view name) override {
    TS_ASSIGN(const ResourceId number, names_.intern(name));
    if (!base_) return number;
    const auto place = static_cast<std::uint64_t>(base_->find(*names_.name(number)).value_or(ResourceId{}));
    return ResourceId{std::min<std::uint64_t>(place, UINT32_MAX) << 32U | static_cast<std::uint64_t>(number)};
  }

  [[nodiscard]] bool is_stored_by_id() const override { return base_ != nullptr; }

  [[nodiscard]] std::string name(ResourceId id) const override { return names_.name_or_number(number_of(id)); }

  // A damaged override is an error: falling back would hide it from the one who made the patch.
  image::Opened open(ResourceId id, const DecodeOptions& options) override {
    const std::optional<std::string_view> name = names_.name(number_of(id));
    if (!name) return unknown_id("a layered source", id);
    if (watches()) watch_counts_.note_open(id);
    std::string reasons;
    for (std::size_t layer = layers_.size(); layer-- > 0;) {
      image::Opened opened = open_in(layer, id, *name, options);
      if (opened || opened.error().code != ErrorCode::not_found) return opened;
      reasons += concat(reasons.empty() ? " (" : "; ", opened.error().message, layer == 0 ? ")" : "");
    }
    return fail(ErrorCode::not_found, *name, ": no layer has it", reasons);
  }

  [[nodiscard]] bool watches() const override { return std::ranges::any_of(layers_, &Source::watches); }

  std::shared_ptr<void> keep_watching(ResourceId id) override {
    const std::optional<std::string_view> name = names_.name(number_of(id));
    if (!name || !watches()) return nullptr;
    std::vector tokens{watch_counts_.token(id)};
    for (const std::shared_ptr<Source>& layer : layers_) {
      if (!layer->watches()) continue;
      if (const Result<ResourceId> inner = layer->find(*name)) tokens.push_back(layer->keep_watching(*inner));
    }
    return std::make_shared<decltype(tokens)>(std::move(tokens));
  }

  std::vector<ResourceId> take_changes() override {
    std::vector<ResourceId> changed;
    for (std::size_t layer = 0; layer < layers_.size(); ++layer) {
      if (!layers_[layer]->watches()) continue;
      for (const ResourceId inner : layers_[layer]->take_changes()) {
        const std::scoped_lock lock(mutex_);
        const LayerId asked{layer, inner};
        for (auto each = askers_.lower_bound({asked, {}}); each != askers_.end() && each->first == asked; ++each) {
          changed.push_back(each->second);
        }
      }
    }
    return without_repeats(std::move(changed));
  }

 private:
  /// A layer's place in `layers_`, and an id of that layer.
  using LayerId = std::pair<std::size_t, ResourceId>;

  static ResourceId number_of(ResourceId id) { return ResourceId{static_cast<std::uint32_t>(id)}; }

  void note_asked(ResourceId id, LayerId inner) {
    const std::scoped_lock lock(mutex_);
    std::vector<LayerId>& asked = asked_[id];
    if (std::ranges::count(asked, inner) == 0) asked.push_back(inner);
    askers_.emplace(inner, id);
  }

  void forget(ResourceId id) {
    const std::scoped_lock lock(mutex_);
    const auto asked = asked_.extract(id);
    if (!asked) return;
    for (const LayerId& inner : asked.mapped()) askers_.erase({inner, id});
  }

  image::Opened open_in(std::size_t layer, ResourceId id, std::string_view name, const DecodeOptions& options) {
    Source& source = *layers_[layer];
    TS_ASSIGN(const ResourceId inner, source.find(name));
    if (source.watches()) note_asked(id, {layer, inner});
    TS_ASSIGN(auto reader, source.open(inner, options));
    if (!reader) return reader;
    // Two layers may well give their versions the same revision.
    ImageInfo info = reader->info();
    info.revision += layer * 0x9E3779B97F4A7C15U;
    return image::relabel(std::move(reader), "", std::move(info));
  }

  std::vector<std::shared_ptr<Source>> layers_;
  /// The lowest layer that is stored by id, or null.
  Source* base_ = nullptr;
  NameTable names_;
  WatchCounts watch_counts_{[this](ResourceId id) { forget(id); }};
  std::mutex mutex_;
  /// What the watching layers were asked for each of our ids, found or not: a file that appears there overrides.
  std::unordered_map<ResourceId, std::vector<LayerId>> asked_;
  /// The same pairs, to look up from the layer's side.
  std::set<std::pair<LayerId, ResourceId>> askers_;
};

}  // namespace
}  // namespace content

std::shared_ptr<Source> layer_sources(std::vector<std::shared_ptr<Source>> layers) {
  return std::make_shared<content::LayeredSource>(std::move(layers));
}

}  // namespace texstream
