#include "residency/texture/registry.hpp"

#include <algorithm>
#include <new>

#include "core/error.hpp"

namespace texstream::residency {
namespace {

template <class Settings>
const Settings& intern(std::deque<Settings>& known, const Settings& settings) {
  const auto found = std::ranges::find(known, settings);
  return found != known.end() ? *found : known.emplace_back(settings);
}

}  // namespace

ImageId TextureRegistry::find_image(Key key, const ImportSettings& import) const {
  ImageId found;
  by_key_.for_each(key, [&](std::uint32_t index) {
    if (const ImageRecord& image = *images_.at_index(index); *image.settings == import) found = image.id;
  });
  return found;
}

Texture TextureRegistry::find_shared(Key key, const ImportSettings& import, const SlotSettings& slot) const {
  const ImageId image = find_image(key, import);
  if (!image) return {};
  Texture found;
  for_each_texture(image, [&](Texture texture, const TextureRecord& record) {
    // An invalid request is stored with default settings, which are not what it asked for.
    const bool is_valid = !record.refusal || record.refusal->cause != Refusal::Cause::request;
    if (is_valid && *record.settings == slot) found = texture;
  });
  return found;
}

// The order is by handle, because that of the hash table differs from run to run, and a simulation has to replay.
ImageId TextureRegistry::next_image_of(Key key, ImageId previous) const {
  ImageId next;
  by_key_.for_each(key, [&](std::uint32_t index) {
    if (const ImageId each = images_.at_index(index)->id; each > previous && (!next || each < next)) next = each;
  });
  return next;
}

std::optional<Key> TextureRegistry::key_of(Texture texture) const {
  if (const TextureRecord* record = find(texture)) return record->image ? (*this)[record->image].key : Key{};
  const auto found = released_.find(index_of(texture));
  if (found == released_.end() || found->second.texture != texture) return std::nullopt;
  return found->second.key;
}

Texture TextureRegistry::add_owned(const SlotSettings& slot) {
  const Texture texture = textures_.emplace(TextureRecord{.settings = &intern(slot_settings_, slot)});
  counts_.add({});
  return texture;
}

Texture TextureRegistry::add(Key key, const ImportSettings& import, const SlotSettings& slot) {
  ImageId id = find_image(key, import);
  if (!id) id = add_image(key, import);
  ImageRecord& image = images_[id];
  try {
    const Texture texture = add_owned(slot);
    textures_[texture].image = id;
    textures_[texture].next = std::exchange(image.first, texture);
    return texture;
  } catch (const std::bad_alloc&) {
    if (!image.first) unlink({}, image);
    throw;
  }
}

ImageId TextureRegistry::add_image(Key key, const ImportSettings& import) {
  const ImportSettings& settings = intern(import_settings_, import);
  by_key_.reserve_one();
  const ImageId id = images_.emplace();
  ImageRecord& image = images_[id];
  image.id = id;
  image.key = key;
  image.settings = &settings;
  by_key_.insert(index_of(id));
  return id;
}

void TextureRegistry::remove(Texture texture) {
  const TextureRecord& record = (*this)[texture];
  remember_key(texture, *key_of(texture));
  if (record.image) unlink(texture, images_[record.image]);
  counts_.remove(record.reported);
  textures_.erase(texture);
}

void TextureRegistry::detach(Texture texture) {
  TextureRecord& record = textures_[texture];
  unlink(texture, images_[record.image]);
  record.image = {};
  record.next = {};
}

// Takes `texture`, if it is not null, out of the image's list, and erases the image if that leaves the list empty.
void TextureRegistry::unlink(Texture texture, ImageRecord& image) {
  Texture* link = &image.first;
  while (*link != texture) link = &textures_[*link].next;
  if (texture) *link = (*this)[texture].next;
  if (image.first) return;
  by_key_.erase(index_of(image.id));
  stop_deferring(image);
  images_.erase(image.id);
}

void TextureRegistry::remember_key(Texture texture, Key key) {
  // Without memory for this, an error for the stale handle gives its number in place of the file's name.
  had_memory_for([&] { released_[index_of(texture)] = {texture, key}; });
}

void TextureRegistry::refuse(Texture texture, Refusal refusal) {
  textures_[texture].refusal = std::make_unique<const Refusal>(std::move(refusal));
}

void TextureRegistry::set_state(Texture texture, TextureState state, bool pending) {
  ReportedState& reported = textures_[texture].reported;
  counts_.remove(reported);
  reported = {state, pending, reported.was_ever_resident || state == TextureState::resident};
  counts_.add(reported);
}

void TextureRegistry::defer(ImageId image) {
  if (images_[image].links.is_listed()) return;
  lists_.push_back(List::deferred, index_of(image));
  ++deferred_count_;
}

void TextureRegistry::stop_deferring(const ImageRecord& image) {
  if (!image.links.is_listed()) return;
  lists_.unlist(index_of(image.id));
  --deferred_count_;
}

ImageId TextureRegistry::take_deferred() {
  const ImageRecord& image = *images_.at_index(*lists_.front(List::deferred));
  stop_deferring(image);
  return image.id;
}

}  // namespace texstream::residency
