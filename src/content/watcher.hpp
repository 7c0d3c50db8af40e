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

/// Notices files that change, appear or vanish. It compares their sizes and times, which works alike on every system,
/// through links and on network drives. A file that was saved only a moment ago could be saved again with the same
/// times, so its content is compared too, until that moment has passed. Any thread.
class Watcher {
 public:
  /// A poll looks at no more files than this, and the next goes on from there.
  static constexpr std::size_t files_per_poll = 4096;

  /// Call it before reading the file, so that no change falls between the two. Returns how many changes showed in
  /// the content alone. File::revision() misses those, so add the number to it.
  std::uint64_t watch(ResourceId id, const std::filesystem::path& path);
  /// Stops watching every file of `id`.
  void forget(ResourceId id);
  [[nodiscard]] std::vector<ResourceId> poll();

 private:
  using Key = std::pair<ResourceId, std::filesystem::path>;
  struct Version {
    /// Empty while the file is missing.
    std::optional<std::uint64_t> revision;
    /// Only while the revision could hide a change.
    std::optional<std::uint64_t> checksum;
    std::uint64_t hidden_changes = 0;
  };

  /// What the file is now. It fails if a transient fault hides that.
  static Result<Version> look_at(const std::filesystem::path& path, const Version& known);

  std::mutex mutex_;
  std::map<Key, Version> files_;
  /// The file that the next poll looks at first.
  std::map<Key, Version>::iterator next_ = files_.end();
};

}  // namespace texstream::content
