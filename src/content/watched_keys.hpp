#pragma once

#include <cstdint>
#include <map>
#include <memory>
#include <mutex>
#include <vector>

#include <texstream/key.hpp>

namespace texstream::content {

/// A key that its source was asked to keep watching.
struct WatchedKey {
  Key key;
  /// Grows whenever the key is opened again.
  std::uint64_t last_open = 0;
};

/// A mount's side of Source::keep_watching(). It holds a token for each key that was opened. The streamer goes through
/// the keys a few at a time and drops those that no texture uses, so releasing a texture costs nothing here.
/// Any thread. The host's code runs with no lock held.
class WatchedKeys {
 public:
  /// Few enough for the render thread to look up in one frame.
  static constexpr std::size_t keys_per_turn = 512;

  /// Call it before opening `id`, and hold the result until that is done.
  [[nodiscard]] std::shared_ptr<void> note_open(Key key, const std::shared_ptr<Source>& source, ResourceId id);
  /// Appends the next keys. The call after the last key starts over.
  void take_turn(std::vector<WatchedKey>& keys);
  /// Does nothing if the key was opened again since take_turn() gave it.
  void drop(const WatchedKey& unused);
  /// Drops every key, and keeps none from now on.
  void close();

 private:
  struct Entry {
    std::shared_ptr<void> token;
    std::uint64_t last_open = 0;
  };

  std::mutex mutex_;
  std::map<Key, Entry> entries_;
  /// Where the next turn begins.
  Key next_;
  std::uint64_t opens_ = 0;
  bool is_closed_ = false;
};

}  // namespace texstream::content
