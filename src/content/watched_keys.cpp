#include "content/watched_keys.hpp"

#include <utility>

namespace texstream::content {
namespace {

// A token may refer to its source, so it keeps that alive.
std::shared_ptr<void> token_with_source(const std::shared_ptr<Source>& source, ResourceId id) {
  struct Both {
    std::shared_ptr<Source> source;
    std::shared_ptr<void> token;
  };
  Both both{source, source->keep_watching(id)};
  return both.token ? std::make_shared<Both>(std::move(both)) : nullptr;
}

}  // namespace

std::shared_ptr<void> WatchedKeys::note_open(Key key, const std::shared_ptr<Source>& source, ResourceId id) {
  {
    const std::scoped_lock lock(mutex_);
    if (const auto known = entries_.find(key); known != entries_.end()) {
      known->second.last_open = ++opens_;
      return known->second.token;
    }
  }
  std::shared_ptr<void> token = token_with_source(source, id);
  const std::scoped_lock lock(mutex_);
  if (token && !is_closed_) entries_.try_emplace(key, Entry{token}).first->second.last_open = ++opens_;
  return token;
}

void WatchedKeys::take_turn(std::vector<WatchedKey>& keys) {
  const std::scoped_lock lock(mutex_);
  auto entry = entries_.lower_bound(next_);
  for (std::size_t left = keys_per_turn; left > 0 && entry != entries_.end(); --left, ++entry) {
    keys.push_back({entry->first, entry->second.last_open});
  }
  next_ = entry == entries_.end() ? Key{} : entry->first;
}

void WatchedKeys::drop(const WatchedKey& unused) {
  std::shared_ptr<void> dropped;
  const std::scoped_lock lock(mutex_);
  const auto entry = entries_.find(unused.key);
  if (entry == entries_.end() || entry->second.last_open != unused.last_open) return;
  dropped = std::move(entry->second.token);
  entries_.erase(entry);
}

void WatchedKeys::close() {
  std::map<Key, Entry> dropped;
  const std::scoped_lock lock(mutex_);
  is_closed_ = true;
  dropped.swap(entries_);
}

}  // namespace texstream::content
