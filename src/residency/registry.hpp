#pragma once

#include <deque>
#include <unordered_map>
#include <vector>

#include "residency/entry.hpp"

namespace texstream::residency {

/// Finds textures by handle and by key. Under the lock.
class Registry {
 public:
  [[nodiscard]] Entries& entries() { return entries_; }
  [[nodiscard]] const Entries& entries() const { return entries_; }

  /// The one copy of an equal recipe, which lives as long as the registry.
  [[nodiscard]] const Recipe& intern(const Recipe& recipe);

  Entry& add(Key key, const Recipe& recipe, const Residency& residency, Demand demand);
  /// From now on, find() returns it for its key and recipe.
  void share(const Entry& entry) { shared_.emplace(entry.key, entry.handle); }
  void erase(Entry& entry);

  [[nodiscard]] Entry* find(Key key, const Recipe& recipe);
  [[nodiscard]] std::vector<Entry*> find_all(Key key);
  /// The key of a released texture, if it was the last to leave its place in the pool.
  [[nodiscard]] std::optional<Key> key_of_released(Texture texture) const;

 private:
  Entries entries_;
  std::deque<Recipe> recipes_;
  std::unordered_multimap<Key, Texture> shared_;
  std::unordered_map<std::uint32_t, std::pair<Texture, Key>> released_;
};

}  // namespace texstream::residency
