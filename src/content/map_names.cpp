#include "content/map_names.hpp"

#include <algorithm>
#include <array>
#include <span>
#include <vector>

namespace texstream::content {
namespace {

/// Where a word must stand to be taken for the name of a map.
enum class WordPlace : std::uint8_t {
  anywhere,
  /// Only qualifiers such as "4k" and "GL" may follow it.
  last,
  /// Last, and in a name that has other signs of a texture set: "wall_arm_4k" is a map, and "robot_arm" is not.
  last_in_set,
};

struct WordGroup {
  MapKind kind;
  WordPlace place;
  /// With a space between them.
  std::string_view words;
};

constexpr auto map_words = std::to_array<WordGroup>({
    {MapKind::color, WordPlace::anywhere, "albedo basecolor basecolour diffuse emission emissive specularglossiness"},
    {MapKind::color, WordPlace::last, "alb bc col color colour d dif diff e emit preview thumb thumbnail"},
    {MapKind::normals, WordPlace::anywhere, "ddn ddna nmap normal normals nrm nrml"},
    {MapKind::normals, WordPlace::last, "n nm nml nor norm"},
    {MapKind::normals_or_height, WordPlace::last, "bump"},
    {MapKind::any_data, WordPlace::anywhere,
     "anisotropyangle anisotropylevel anisotropyrotation anisotropystrength flowmap glossiness glossmap heightmap "
     "maskmap metalness metalrough occlusion roughness smoothness splatmap"},
    {MapKind::any_data, WordPlace::last, "gloss mrao orm rma"},
    {MapKind::any_data, WordPlace::last_in_set, "arm mr mra ord"},
    {MapKind::grey_data, WordPlace::last,
     "anisotropy ao cavity curvature disp displace displacement height ior mask metalic metallic opacity rgh spec "
     "specular specularlevel thickness transmission"},
    {MapKind::grey_data, WordPlace::last_in_set,
     "alpha depth fuzz glossy h m met metal mtl occ r refl reflection rough s"},
});

/// Words that say how a map was saved, and not what it holds. Numbers, which may be UDIM tiles, do so too.
constexpr std::string_view name_qualifiers =
    "bit bits copy directx dx exr final gl hires img jpeg jpg k linear lod map maps object ogl open opengl png px raw "
    "space tangent tex texture tga tif tiff ue unity unreal v var world x";

/// Returns the word as it stands in `list`, which outlives it.
std::optional<std::string_view> find_in_list(std::string_view list, std::string_view word) {
  while (!list.empty()) {
    const std::string_view first = list.substr(0, list.find(' '));
    if (first == word) return first;
    list.remove_prefix(std::min(first.size() + 1, list.size()));
  }
  return std::nullopt;
}

bool is_digit(char c) { return c >= '0' && c <= '9'; }
bool is_capital(char c) { return c >= 'A' && c <= 'Z'; }
/// Every letter beyond ASCII counts as a small one.
bool is_small(char c) { return (c >= 'a' && c <= 'z') || static_cast<unsigned char>(c) >= 0x80; }

/// "Tiles012_2K-PNGNormalGL" gives tiles, 012, 2, k, png, normal and gl.
std::vector<std::string> split_words(std::string_view text) {
  std::vector<std::string> words;
  char before = ' ';
  for (std::size_t i = 0; i < text.size(); before = text[i++]) {
    const char c = text[i];
    if (!is_digit(c) && !is_capital(c) && !is_small(c)) continue;
    const bool small_follows = i + 1 < text.size() && is_small(text[i + 1]);
    const bool continues = (is_digit(c) && is_digit(before)) ||
                           (is_small(c) && (is_small(before) || is_capital(before))) ||
                           (is_capital(c) && is_capital(before) && !small_follows);
    if (!continues) words.emplace_back();
    words.back() += is_capital(c) ? static_cast<char>(c - 'A' + 'a') : c;
  }
  return words;
}

struct KnownWord {
  MapWord word;
  WordPlace place;
};

std::optional<KnownWord> look_up_word(std::string_view word) {
  for (const WordGroup& group : map_words) {
    if (const auto text = find_in_list(group.words, word)) return KnownWord{{*text, group.kind}, group.place};
  }
  // Names in one letter case run words together: "normalgl", "ambientocclusion", "metallicroughness".
  for (const std::string_view suffix : {"map", "gl", "dx"}) {
    if (word.size() > suffix.size() + 1 && word.ends_with(suffix)) {
      if (const auto known = look_up_word(word.substr(0, word.size() - suffix.size()))) return known;
    }
  }
  for (const std::string_view ending :
       {"basecolor", "occlusion", "roughness", "smoothness", "metallic", "normalmap", "normals"}) {
    if (word != ending && word.ends_with(ending)) return look_up_word(ending);
  }
  return std::nullopt;
}

/// The word that ends at `index`. Two words that make a known one together, as "base" and "color" do, count as that.
std::optional<KnownWord> word_ending_at(std::span<const std::string> words, std::size_t index) {
  if (index > 0 && words[index - 1].size() > 2) {
    const std::string joined = words[index - 1] + words[index];
    const std::optional<KnownWord> pair = look_up_word(joined);
    if (pair && pair->word.text == joined && pair->place == WordPlace::anywhere) return pair;
  }
  return look_up_word(words[index]);
}

/// Where the qualifiers at the end of a name begin.
std::size_t first_qualifier(std::span<const std::string> words) {
  std::size_t first = words.size();
  for (; first > 0; --first) {
    const std::string& word = words[first - 1];
    const bool is_direct_x = word == "direct" && first < words.size();
    if (!is_digit(word[0]) && !is_direct_x && !find_in_list(name_qualifiers, word)) break;
  }
  return first;
}

/// Poliigon puts the shading workflow after the map and its size, so "Oak_COL_2K_METALNESS" is colour. In
/// "Metal012_2K_Metalness" no unmistakable map comes before the size, so there the last word is the map.
bool ends_in_workflow(std::span<const std::string> words) {
  if (words.size() < 3 || (words.back() != "metalness" && words.back() != "specular")) return false;
  const std::span rest = words.first(words.size() - 1);
  const std::size_t qualifiers = first_qualifier(rest);
  if ((rest.back() != "k" && rest.back() != "hires") || qualifiers == 0) return false;
  const std::optional<KnownWord> map = word_ending_at(rest, qualifiers - 1);
  return map && map->place != WordPlace::last_in_set && map->word.text.size() > 1;
}

/// A file's name, taken apart.
class ParsedName {
 public:
  explicit ParsedName(std::string_view name) : folder_(name.substr(0, name.rfind('/') + 1)) {
    const std::string_view file = name.substr(folder_.size());
    words_ = split_words(file.substr(0, file.rfind('.')));
    if (ends_in_workflow(words_)) words_.pop_back();
    qualifiers_ = first_qualifier(words_);
  }

  [[nodiscard]] std::optional<MapWord> find_map_word(bool is_in_set) const {
    for (std::size_t index = words_.size(); index-- > 0;) {
      const std::optional<KnownWord> known = word_ending_at(words_, index);
      if (!known) continue;
      const bool is_last = index + 1 == qualifiers_;
      if (known->place == WordPlace::anywhere) return known->word;
      // A single letter needs a name before it, or a font's "n.png" would be a map.
      const bool stands_alone = index == 0 && known->word.text.size() == 1;
      if (!is_last || stands_alone || (known->place == WordPlace::last_in_set && !is_in_set)) continue;
      // "RoughnessMetallic" has a map in each channel, so it is not grey as "Metallic" alone would be.
      const std::optional<KnownWord> before = index > 0 ? word_ending_at(words_, index - 1) : std::nullopt;
      const bool is_packed = known->word.kind == MapKind::grey_data && before && before->word.kind == MapKind::any_data;
      return is_packed ? before->word : known->word;
    }
    return std::nullopt;
  }

  /// For "normals/wall.png".
  [[nodiscard]] std::optional<MapWord> find_folder_word() const {
    const std::string_view path = folder_.substr(0, folder_.size() - 1);
    std::string joined;
    for (const std::string& word : split_words(path.substr(path.rfind('/') + 1))) joined += word;
    if (joined.ends_with("maps")) joined.pop_back();
    const std::optional<KnownWord> known = look_up_word(joined);
    return known && known->place == WordPlace::anywhere ? std::optional(known->word) : std::nullopt;
  }

  /// Unreal's "T_" before the name, or a size such as "4k" or the word "map" after it.
  [[nodiscard]] bool looks_like_part_of_a_set() const {
    const auto is_sign = [](const std::string& word) { return word == "k" || word == "map"; };
    return (words_.size() > 2 && words_[0] == "t") ||
           std::ranges::any_of(std::span(words_).subspan(qualifiers_), is_sign);
  }

  /// What the maps of one set have in common: the folder, and the words before the last that is no qualifier.
  [[nodiscard]] std::string set_name() const {
    const std::size_t count = std::max<std::size_t>(qualifiers_, 1) - 1;
    std::string text(folder_);
    for (const std::string& word : std::span(words_).first(count)) text += word + ' ';
    return text;
  }

 private:
  std::string_view folder_;
  std::vector<std::string> words_;
  /// The index of the first of the qualifiers at the end.
  std::size_t qualifiers_ = 0;
};

}  // namespace

void MapNames::add(std::string_view name) {
  const ParsedName parsed(name);
  const std::optional<MapWord> word = parsed.find_map_word(false);
  // The letters of a font would otherwise make a set.
  if (word && word->text.size() > 1) sets_.insert(parsed.set_name());
}

std::optional<MapWord> MapNames::find(std::string_view name) const {
  const ParsedName parsed(name);
  const bool is_in_set = parsed.looks_like_part_of_a_set() || sets_.contains(parsed.set_name());
  const std::optional<MapWord> word = parsed.find_map_word(is_in_set);
  return word ? word : parsed.find_folder_word();
}

}  // namespace texstream::content
