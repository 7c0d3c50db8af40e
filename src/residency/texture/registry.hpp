#pragma once

#include <deque>
#include <memory>
#include <optional>
#include <unordered_map>

#include <texstream/key.hpp>

#include "core/index_lists.hpp"
#include "core/pool.hpp"
#include "residency/texture/holders.hpp"
#include "residency/texture/image_id.hpp"
#include "residency/texture/key_index.hpp"
#include "residency/texture/settings.hpp"
#include "residency/texture/state_counts.hpp"

namespace texstream::residency {

/// Why a texture has failed by itself, whatever becomes of the file and of other textures that show it.
struct Refusal {
  enum class Cause : std::uint8_t {
    request,  ///< The request was invalid, or the device was lost. Nothing mends that.
    no_slot,  ///< The slot table was full. A reload or another acquire asks for a slot again.
    sampler,  ///< Its sampler cannot be used with the file. A reload tries again.
  };

  Cause cause = Cause::request;
  Error error;
};

/// Knows which textures exist, who holds them, and which of them share an image. Under the streamer's lock.
///
/// If a function throws std::bad_alloc, it has changed nothing. Removing a texture works with no memory left.
class TextureRegistry {
 public:
  struct TextureRecord {
    /// Null for a render target or dynamic texture.
    ImageId image;
    /// The next texture that shows the same image.
    Texture next;
    /// Lives as long as the registry.
    const SlotSettings* settings = nullptr;
    Holders holders;
    std::unique_ptr<const Refusal> refusal;
    /// The host called evict(), and has not used the texture since.
    bool evicted = false;
    ReportedState reported;

    /// Only an active texture shows its image, and only its claims count toward that image.
    [[nodiscard]] bool is_active() const { return !refusal && !evicted; }
  };

  struct ImageRecord {
    ImageId id;
    Key key;
    /// Lives as long as the registry.
    const ImportSettings* settings = nullptr;
    /// The first of the textures that show it.
    Texture first;
    /// Its place among the deferred images.
    IndexLinks links;
  };

  // Looking up. find() returns null for a stale handle, and operator[] requires a live one.

  [[nodiscard]] const TextureRecord* find(Texture texture) const { return textures_.find(texture); }
  const TextureRecord& operator[](Texture texture) const { return textures_[texture]; }
  const ImageRecord& operator[](ImageId image) const { return images_[image]; }
  [[nodiscard]] bool contains(ImageId image) const { return images_.find(image) != nullptr; }
  /// The texture that a new request with these settings should share, or a null handle.
  [[nodiscard]] Texture find_shared(Key key, const ImportSettings& import, const SlotSettings& slot) const;
  /// The next of the key's images after `previous`, which is null at first. Returns a null handle after the last.
  [[nodiscard]] ImageId next_image_of(Key key, ImageId previous) const;
  /// The key of a live texture, or of a released one that was the last to have its handle's index.
  [[nodiscard]] std::optional<Key> key_of(Texture texture) const;

  [[nodiscard]] std::uint32_t size() const { return textures_.size(); }
  [[nodiscard]] const StateCounts& counts() const { return counts_; }
  /// Every distinct value that was ever requested, oldest first.
  [[nodiscard]] const std::deque<SlotSettings>& slot_settings() const { return slot_settings_; }

  /// Calls visit(texture, record) for each texture that shows `image`.
  template <class Visit>
  void for_each_texture(ImageId image, Visit&& visit) const {
    for (Texture texture = (*this)[image].first; texture;) {
      const TextureRecord& record = (*this)[texture];
      visit(std::exchange(texture, record.next), record);
    }
  }
  /// Calls visit(texture) for every texture. `visit` may remove it.
  template <class Visit>
  void for_each_texture(Visit&& visit) {
    textures_.for_each([&](Texture texture, const TextureRecord&) { visit(texture); });
  }

  // Adding and removing. A new texture has no holders yet.

  /// Makes a texture, and its image unless another texture has that already.
  Texture add(Key key, const ImportSettings& import, const SlotSettings& slot);
  /// Makes a texture whose image the host fills.
  Texture add_owned(const SlotSettings& slot);
  /// Makes the handle stale, and that of its image too if no other texture shows it.
  void remove(Texture texture);
  /// Makes it a texture whose image the host fills. Its image goes as in remove().
  void detach(Texture texture);

  // Changing a live texture.

  [[nodiscard]] Holders& holders(Texture texture) { return textures_[texture].holders; }
  void set_evicted(Texture texture, bool evicted) { textures_[texture].evicted = evicted; }
  void refuse(Texture texture, Refusal refusal);
  void clear_refusal(Texture texture) { textures_[texture].refusal.reset(); }
  void set_state(Texture texture, TextureState state, bool pending);

  // A queue of images with work that has to wait for the next frame. An image is in it at most once.

  void defer(ImageId image);
  [[nodiscard]] std::uint32_t deferred_count() const { return deferred_count_; }
  /// The queue must not be empty.
  ImageId take_deferred();

 private:
  enum class List : std::uint8_t { deferred, count };
  friend class IndexLists<TextureRegistry, List>;

  struct KeyOfImage {
    const Pool<ImageId, ImageRecord>& images;
    Key operator()(std::uint32_t index) const { return images.at_index(index)->key; }
  };

  struct Released {
    Texture texture;
    Key key;
  };

  [[nodiscard]] ImageId find_image(Key key, const ImportSettings& import) const;
  ImageId add_image(Key key, const ImportSettings& import);
  void unlink(Texture texture, ImageRecord& image);
  IndexLinks& links(std::uint32_t index) { return images_.at_index(index)->links; }
  void stop_deferring(const ImageRecord& image);
  void remember_key(Texture texture, Key key);

  Pool<Texture, TextureRecord> textures_;
  Pool<ImageId, ImageRecord> images_;
  KeyIndex<KeyOfImage> by_key_{{images_}};
  /// Hosts use few distinct settings, so the records point to one copy of each.
  std::deque<ImportSettings> import_settings_;
  std::deque<SlotSettings> slot_settings_;
  IndexLists<TextureRegistry, List> lists_{*this};
  std::uint32_t deferred_count_ = 0;
  StateCounts counts_;
  /// By the index of the handle. It lets the error for a stale handle name the file.
  std::unordered_map<std::uint32_t, Released> released_;
};

}  // namespace texstream::residency
