#pragma once

#include <mutex>
#include <span>
#include <unordered_map>
#include <vector>

#include "content/mounts.hpp"

namespace texstream::content {

/// A source whose textures are arrays, each made of the frames of other mounts. Any thread.
class Sequences final : public Source {
 public:
  struct Place {
    ResourceId sequence;
    std::uint32_t layer;
  };

  /// `mounts` outlives every reader.
  explicit Sequences(const Mounts& mounts) : mounts_(mounts) {}

  /// The same frames give the same id. A frame cannot be in two sequences.
  Result<ResourceId> add(std::span<const Key> frames);
  [[nodiscard]] std::optional<Place> place_of(Key frame) const;
  /// The frames of the sequence that has this one lead to it no more, and may join others. Its id stays valid.
  void dissolve(Key frame);

  Result<std::unique_ptr<ImageReader>> open(ResourceId id, const DecodeOptions& options) override;
  [[nodiscard]] std::string name(ResourceId id) const override;

 private:
  [[nodiscard]] std::vector<Key> frames_of(ResourceId id) const;

  const Mounts& mounts_;
  mutable std::mutex mutex_;
  std::vector<std::vector<Key>> sequences_;
  std::unordered_map<Key, Place> places_;
};

}  // namespace texstream::content
