#pragma once

#include <optional>

#include "content/mounts.hpp"
#include "residency/owned_textures.hpp"

namespace texstream::residency {

/// Does what the host asks of streamed textures; streamer.hpp says what each call means. Under the streamer's lock, on
/// any thread. Every Texture that is passed in must be live.
///
/// If acquire() or a set_ function throws std::bad_alloc, it has changed nothing. The others work with no memory left.
class Textures {
 public:
  /// One acquire(), as its holder knows it.
  struct Held {
    Texture texture;
    OwnerId owner = OwnerId::none;
  };
  /// Whether an acquire() is a plain one, or that of a UniqueTexture.
  enum class Holder : std::uint8_t { plain, owner };

  Textures(Pipeline& pipeline, OwnedTextures& owned, gpu::Context& context, bool feedback)
      : pipeline_(pipeline), owned_(owned), context_(context), default_resolution_(feedback ? 0 : full_resolution) {}

  /// Returns a null texture after close(), and when the handles have run out.
  Held acquire(Key key, const TextureRequest& request, Holder holder);
  /// Ends the owner's claim if there is an owner, else `claim` if there is one, else the weakest.
  Result<void> release(const Held& held, const std::optional<Residency>& claim);
  Result<void> set_residency(Texture texture, const Residency& residency);
  /// Changes only this owner's claim, and returns what the owner is called from now on.
  Result<OwnerId> set_own_residency(const Held& held, const Residency& residency);
  Result<void> evict(Texture texture);
  [[nodiscard]] TextureStatus status(Texture texture) const;

  void reload(Key key);
  void recycle(Key key);
  void unmount(const content::Mounted& mounted);
  /// Removes every streamed texture, and refuses new ones.
  void close();

 private:
  OwnerId hold(Texture texture, const Residency& claim, Holder holder);
  Held add(Key key, const TextureRequest& request, Holder holder, Result<void> valid);
  void on_claim_changed(Texture texture, const Residency& claim);
  void retry_refused(Texture texture);

  Pipeline& pipeline_;
  OwnedTextures& owned_;
  gpu::Context& context_;
  std::uint32_t default_resolution_;
  bool is_closed_ = false;
};

}  // namespace texstream::residency
