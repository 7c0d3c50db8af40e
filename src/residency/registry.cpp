#include "residency/registry.hpp"

#include <algorithm>

namespace texstream::residency {

const Recipe& Registry::intern(const Recipe& recipe) {
  const auto found = std::ranges::find(recipes_, recipe);
  return found != recipes_.end() ? *found : recipes_.emplace_back(recipe);
}

Entry& Registry::add(Key key, const Recipe& recipe, const Residency& residency, Demand demand) {
  const Texture handle = entries_.emplace(key, recipe, residency, demand);
  Entry& entry = *entries_.find(handle);
  entry.handle = handle;
  return entry;
}

void Registry::erase(Entry& entry) {
  const auto [first, last] = shared_.equal_range(entry.key);
  const auto own = std::find_if(first, last, [&](const auto& shared) { return shared.second == entry.handle; });
  if (own != last) shared_.erase(own);
  released_[index_of(entry.handle)] = {entry.handle, entry.key};
  entries_.erase(entry.handle);
}

Entry* Registry::find(Key key, const Recipe& recipe) {
  for (auto [each, last] = shared_.equal_range(key); each != last; ++each) {
    if (Entry* entry = entries_.find(each->second); entry->recipe == &recipe) return entry;
  }
  return nullptr;
}

std::vector<Entry*> Registry::find_all(Key key) {
  std::vector<Entry*> found;
  for (auto [each, last] = shared_.equal_range(key); each != last; ++each) found.push_back(entries_.find(each->second));
  std::ranges::sort(found, {}, &Entry::handle);
  return found;
}

std::optional<Key> Registry::key_of_released(Texture texture) const {
  const auto found = released_.find(index_of(texture));
  if (found == released_.end() || found->second.first != texture) return std::nullopt;
  return found->second.second;
}

}  // namespace texstream::residency
