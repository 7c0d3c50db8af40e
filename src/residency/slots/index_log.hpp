#pragma once

#include <array>
#include <cstddef>
#include <span>

#include <texstream/texture.hpp>

namespace texstream::residency {

/// The on-demand textures whose index may have changed, for the material table, whose rows hold copies of it. It never
/// allocates, so it can overflow, and its reader then has to look at every texture.
class IndexLog {
 public:
  void add(Texture texture) {
    if (count_ < textures_.size()) {
      textures_[count_++] = texture;
    } else {
      overflowed_ = true;
    }
  }

  /// Some may be listed twice, or have been released since.
  [[nodiscard]] std::span<const Texture> textures() const { return std::span(textures_).first(count_); }
  [[nodiscard]] bool overflowed() const { return overflowed_; }

 private:
  std::array<Texture, 1024> textures_ = {};
  std::size_t count_ = 0;
  bool overflowed_ = false;
};

}  // namespace texstream::residency
