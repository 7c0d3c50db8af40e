#pragma once

#include <cstdint>
#include <filesystem>
#include <memory>
#include <mutex>
#include <optional>
#include <string>
#include <string_view>
#include <unordered_map>
#include <vector>

#include <texstream/result.hpp>

namespace texstream::content {

/// Finds files whose names differ from a given one only in letter case. Most lookups find nothing, since a folder of
/// mods is asked for every texture of the game, so each folder's listing is kept until the folder changes.
/// Any thread. No lock is held while the file system works, so threads that meet a new folder together each list it.
class FolderIndex {
 public:
  /// The paths under `root` that match `relative`. It fails only on a transient fault, which leaves open whether there
  /// is such a path.
  Result<std::vector<std::filesystem::path>> find_ignoring_case(const std::filesystem::path& root,
                                                                std::string_view relative);

 private:
  using NativeName = std::filesystem::path::string_type;
  struct Entry {
    std::u32string folded;
    NativeName name;
  };
  /// Sorted by folded name.
  using Listing = std::vector<Entry>;

  struct Stamp {
    /// Empty if the system gives none for this folder.
    std::optional<std::uint64_t> revision;
    /// Any later change of the folder will show in its revision.
    bool is_settled = false;

    bool operator==(const Stamp&) const = default;
  };

  struct Cached {
    std::shared_ptr<const Listing> listing;
    Stamp stamp;
    /// How many more lookups the listing serves, if its stamp is not settled.
    std::size_t lookups_left = 0;
  };

  static Result<Listing> list(const std::filesystem::path& folder);
  Result<void> search(const std::filesystem::path& folder, std::u32string_view rest,
                      std::vector<std::filesystem::path>& found);
  Result<std::shared_ptr<const Listing>> listing_of(const std::filesystem::path& folder);
  /// Null if the caller should list the folder.
  std::shared_ptr<const Listing> cached_listing(const std::filesystem::path& folder, const Stamp& stamp);

  std::mutex mutex_;
  std::unordered_map<NativeName, Cached> folders_;
};

}  // namespace texstream::content
