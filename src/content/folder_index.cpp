#include "content/folder_index.hpp"

#include <algorithm>

#include "content/names.hpp"
#include "core/error.hpp"
#include "core/os/file.hpp"
#include "core/os/folder.hpp"

namespace texstream::content {
namespace {

namespace fs = std::filesystem;

// A folder that changed a moment ago could change again and keep its times. Such a folder of N entries is listed again
// after N / entries_per_lookup lookups, so that the average lookup costs the same in a folder of any size.
constexpr std::size_t entries_per_lookup = 16;

}  // namespace

Result<std::vector<fs::path>> FolderIndex::find_ignoring_case(const fs::path& root, std::string_view relative) {
  std::vector<fs::path> found;
  TS_TRY(search(root, fold_case(relative), found));
  return found;
}

// An entry's own name may hold a backslash, which in `rest` has become a slash. So the name may end at any slash.
Result<void> FolderIndex::search(const fs::path& folder, std::u32string_view rest, std::vector<fs::path>& found) {
  TS_ASSIGN(const std::shared_ptr<const Listing> listing, listing_of(folder));
  const auto named = [&](std::u32string_view folded) {
    return std::ranges::equal_range(*listing, folded, {},
                                    [](const Entry& entry) { return std::u32string_view(entry.folded); });
  };
  for (std::size_t slash = rest.find(U'/'); slash != std::u32string_view::npos; slash = rest.find(U'/', slash + 1)) {
    for (const Entry& entry : named(rest.substr(0, slash))) {
      TS_TRY(search(folder / entry.name, rest.substr(slash + 1), found));
    }
  }
  for (const Entry& entry : named(rest)) found.push_back(folder / entry.name);
  return {};
}

Result<std::shared_ptr<const FolderIndex::Listing>> FolderIndex::listing_of(const fs::path& folder) {
  // The stamp is taken first, so that a change during the listing shows at the next lookup.
  const Result<os::FileStamp> now = os::file_stamp(folder);
  const Stamp stamp = now ? Stamp{now->revision, !now->is_recent} : Stamp{};
  if (std::shared_ptr<const Listing> cached = cached_listing(folder, stamp)) return cached;

  TS_ASSIGN(Listing entries, list(folder));
  auto listing = std::make_shared<const Listing>(std::move(entries));
  Cached fresh{listing, stamp, listing->size() / entries_per_lookup};
  const std::scoped_lock lock(mutex_);
  // The old listing is freed after the lock.
  std::swap(folders_[folder.native()], fresh);
  return listing;
}

std::shared_ptr<const FolderIndex::Listing> FolderIndex::cached_listing(const fs::path& folder, const Stamp& stamp) {
  const std::scoped_lock lock(mutex_);
  const auto found = folders_.find(folder.native());
  if (found == folders_.end() || found->second.stamp != stamp) return nullptr;
  Cached& cached = found->second;
  if (stamp.is_settled || cached.lookups_left-- > 0) return cached.listing;
  // Other threads go on with the old listing while this one makes the new.
  cached.lookups_left = cached.listing->size() / entries_per_lookup;
  return nullptr;
}

// What is no folder, or is not meant to be listed, has no entries.
Result<FolderIndex::Listing> FolderIndex::list(const fs::path& folder) {
  Listing listing;
  std::error_code error;
  for (const os::FolderEntry& entry : os::list_folder(folder, error)) {
    const fs::path name = entry.path.filename();
    listing.push_back({fold_case(os::to_utf8(name)), name.native()});
    std::ranges::replace(listing.back().folded, U'\\', U'/');
  }
  if (error) {
    if (Error fault = os::file_error(folder, error); is_transient(fault.code)) return fault;
  }
  std::ranges::sort(listing, {}, &Entry::folded);
  return listing;
}

}  // namespace texstream::content
