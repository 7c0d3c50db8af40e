#pragma once

#include <cstdint>
#include <filesystem>
#include <map>
#include <mutex>
#include <optional>
#include <utility>
#include <vector>

#include <texstream/source.hpp>

namespace texstream::content {

/// Notices files that change, appear or vanish. It compares sizes and times, which works alike on every system,
/// through links and on network drives. Any thread.
class Watcher {
 public:
  /// A poll looks at no more files than this, and the next goes on from there.
  static constexpr std::size_t files_per_poll = 4096;

  /// Call it before reading the file, so that no change falls between the two.
  void watch(ResourceId id, const std::filesystem::path& path);
  [[nodiscard]] std::vector<ResourceId> poll();

 private:
  using Key = std::pair<ResourceId, std::filesystem::path>;
  /// Empty while the file is missing.
  using Revision = std::optional<std::uint64_t>;

  std::mutex mutex_;
  /// Nothing is ever erased, so keys and iterators may be used without the lock.
  std::map<Key, Revision> files_;
  std::map<Key, Revision>::iterator next_ = files_.end();
};

}  // namespace texstream::content
