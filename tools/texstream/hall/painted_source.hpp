#pragma once

#include <deque>
#include <mutex>
#include <string>

#include <texstream/source.hpp>

#include "hall/patterns.hpp"

namespace texstream::tool::hall {

/// A Source with no files: it paints whatever run of texels is asked for, straight into staging. Any thread.
class PaintedSource final : public Source {
 public:
  /// Leaves out this many of each design's levels, at most 3, for a smaller scene.
  explicit PaintedSource(std::uint32_t first_level);

  /// Gives the design a seed of its own.
  ResourceId add(std::string name, Pattern pattern, Design design);

  Result<std::unique_ptr<ImageReader>> open(ResourceId id, const DecodeOptions& options) override;
  [[nodiscard]] std::string name(ResourceId id) const override;

 private:
  struct Recipe {
    std::string name;
    Pattern pattern;
    Design design;
  };

  /// Null for an id that add() never gave.
  [[nodiscard]] const Recipe* find_recipe(ResourceId id) const;

  std::uint32_t first_level_;
  mutable std::mutex mutex_;
  /// A deque, so that recipes stay where they are.
  std::deque<Recipe> recipes_;
};

}  // namespace texstream::tool::hall
