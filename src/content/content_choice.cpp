#include "content/content_choice.hpp"

#include "content/names.hpp"
#include "content/texel_checks.hpp"
#include "core/error.hpp"

namespace texstream::content {
namespace {

bool matches(std::u32string_view pattern, std::u32string_view text) {
  // After a mismatch, the last star takes one more character.
  std::optional<std::pair<std::size_t, std::size_t>> retry;
  std::size_t p = 0;
  for (std::size_t t = 0; t < text.size();) {
    if (p < pattern.size() && pattern[p] == U'*') {
      retry = {++p, t};
    } else if (p < pattern.size() && (pattern[p] == U'?' || pattern[p] == text[t])) {
      ++p;
      ++t;
    } else if (retry) {
      p = retry->first;
      t = ++retry->second;
    } else {
      return false;
    }
  }
  return pattern.find_first_not_of(U'*', p) == std::u32string_view::npos;
}

bool rule_matches(const ContentRule& rule, std::u32string_view name) {
  const std::u32string pattern = fold_case(normalize_name(rule.pattern).value_or(""));
  return matches(pattern, name) || matches(pattern, name.substr(name.rfind(U'/') + 1));
}

/// A picture with several uses is cooked for the highest. Wrong colour shows most, and data keeps every channel that
/// a normal map needs.
int rank_of(const ContentUse& use) {
  if (use.content == Content::color) return use.alpha_is_opacity ? 3 : 2;
  return use.content == Content::data ? 1 : 0;
}

}  // namespace

ContentChooser::ContentChooser(const CookOptions& options, const std::vector<std::string_view>& names)
    : options_(options) {
  for (const ContentUse& use : options.uses) {
    ContentUse& kept = uses_.try_emplace(fold_case(normalize_name(use.name).value_or("")), use).first->second;
    if (rank_of(use) > rank_of(kept)) kept = use;
  }
  for (const std::string_view name : names) map_names_.add(name);
}

ContentChoice ContentChooser::choose(std::string_view name) const {
  const std::u32string folded = fold_case(name);
  for (const ContentRule& rule : options_.rules) {
    if (rule_matches(rule, folded))
      return {rule.content, ChosenBy::rule, concat("it matches the pattern ", rule.pattern)};
  }
  if (options_.content) return {*options_.content, ChosenBy::option, "it was given for all pictures"};
  if (const auto found = uses_.find(folded); found != uses_.end()) {
    const ContentUse& use = found->second;
    return {use.content, ChosenBy::use, concat("it is used as ", use.user), use.alpha_is_opacity};
  }
  return {.reason = "nothing says that it is not colour", .guess = map_names_.find(name)};
}

ContentChoice check_guess(const MapWord& guess, const image::Decoded& picture) {
  const std::string claim = concat("its name has \"", guess.text, "\"");
  if (const std::optional<Content> content = confirm_map_kind(guess.kind, picture)) {
    return {*content, ChosenBy::name, claim};
  }
  const std::string_view expected = guess.kind == MapKind::normals ? "normals" : "grey";
  return {Content::color, ChosenBy::texels, concat(claim, ", but its texels are not ", expected)};
}

}  // namespace texstream::content
