// Deciding what a picture holds: colour, normals or data.
#pragma once

#include <map>
#include <string>
#include <string_view>
#include <vector>

#include <texstream/pack.hpp>

#include "content/map_names.hpp"
#include "image/decoded.hpp"

namespace texstream::content {

struct ContentChoice {
  Content content = Content::color;
  ChosenBy chosen_by = ChosenBy::nothing;
  std::string reason = {};
  bool alpha_is_opacity = true;
  /// What the name claims, until check_guess() has seen the texels. Meanwhile the members above say colour.
  std::optional<MapWord> guess = std::nullopt;
};

/// Chooses from all that is known before a picture is decoded.
class ContentChooser {
 public:
  /// `names` are those of all files in the folder. Keeps a reference to `options`.
  ContentChooser(const CookOptions& options, const std::vector<std::string_view>& names);

  /// Any thread.
  [[nodiscard]] ContentChoice choose(std::string_view name) const;

 private:
  const CookOptions& options_;
  /// By the picture's name with its case folded.
  std::map<std::u32string, ContentUse> uses_;
  MapNames map_names_;
};

/// Checks a guess against level 0 of `picture`. A name that the texels contradict is ignored.
[[nodiscard]] ContentChoice check_guess(const MapWord& guess, const image::Decoded& picture);

}  // namespace texstream::content
