#pragma once

#include <cstdint>
#include <map>
#include <utility>

namespace texstream::upload {

/// One element of a sorted map, allocated in advance. It can then join and leave maps without touching the heap, so
/// neither can fail. It must leave its map before it is destroyed.
template <class Value>
class MapNode {
 public:
  using Map = std::map<std::uint64_t, Value>;

  /// Must be called before the first join().
  void allocate() {
    Map temporary;
    node_ = temporary.extract(temporary.try_emplace(0).first);
  }

  /// Does nothing if it is already in a map. `key` must not be in use.
  void join(Map& map, std::uint64_t key, Value value) {
    if (map_) return;
    node_.key() = key;
    node_.mapped() = std::move(value);
    position_ = map.insert(map.end(), std::move(node_));
    map_ = &map;
  }

  /// Returns the value that it held, or an empty one if it was in no map.
  Value leave() {
    if (!map_) return {};
    node_ = std::exchange(map_, nullptr)->extract(position_);
    return std::move(node_.mapped());
  }

 private:
  /// Holds the element while it is in no map.
  typename Map::node_type node_;
  Map* map_ = nullptr;
  typename Map::iterator position_;
};

}  // namespace texstream::upload
