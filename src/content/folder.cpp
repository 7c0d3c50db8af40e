#include "core/os/folder.hpp"

#include <algorithm>
#include <mutex>
#include <unordered_map>
#include <utility>

#include <texstream/pack.hpp>
#include <texstream/source.hpp>

#include "content/folder_index.hpp"
#include "content/names.hpp"
#include "content/watch_counts.hpp"
#include "content/watched_pack.hpp"
#include "content/watcher.hpp"
#include "core/error.hpp"
#include "core/os/file.hpp"
#include "image/reader.hpp"

namespace texstream {
namespace content {
namespace {

namespace fs = std::filesystem;

// The streamer takes two versions with one revision for the same, so changes that the file's times hide must count.
image::Opened open_version(std::unique_ptr<File> file, std::uint64_t hidden_changes, const DecodeOptions& options) {
  TS_ASSIGN(auto reader, open_image(std::move(file), options));
  if (hidden_changes == 0) return reader;
  ImageInfo info = reader->info();
  info.revision += hidden_changes;
  return image::relabel(std::move(reader), "", std::move(info));
}

class FolderSource final : public Source {
 public:
  FolderSource(const fs::path& shown, fs::path root, const FolderOptions& options)
      : prefix_(shown == "." ? "" : os::to_utf8(shown / "")), root_(std::move(root)) {
    if (options.watch) watcher_.emplace();
  }

  Result<ResourceId> find(std::string_view name) override {
    TS_ASSIGN(const ResourceId id, names_.intern(name));
    if (os::names_drive(name)) return fail(ErrorCode::invalid_argument, name, ": it names a drive");
    return id;
  }

  [[nodiscard]] std::string name(ResourceId id) const override {
    const std::optional<std::string_view> relative = names_.name(id);
    return relative ? concat(prefix_, *relative) : Source::name(id);
  }

  Result<std::unique_ptr<ImageReader>> open(ResourceId id, const DecodeOptions& options) override {
    const std::optional<std::string_view> relative = names_.name(id);
    if (!relative) return unknown_id(os::to_utf8(root_), id);
    if (watcher_) watch_counts_.note_open(id);
    const fs::path path = root_ / os::from_utf8(*relative);
    const std::uint64_t hidden_changes = watch(id, path);
    Result<std::unique_ptr<File>> file = os::open_file_as(path, concat(prefix_, *relative));
    if (file) return open_version(*std::move(file), hidden_changes, options);
    if (file.error().code != ErrorCode::not_found) return std::move(file).error();
    return open_near_match(id, *relative, std::move(file).error(), options);
  }

  std::vector<ResourceId> take_changes() override { return watcher_ ? watcher_->poll() : std::vector<ResourceId>(); }
  [[nodiscard]] bool watches() const override { return watcher_.has_value(); }
  std::shared_ptr<void> keep_watching(ResourceId id) override { return watcher_ ? watch_counts_.token(id) : nullptr; }

 private:
  std::uint64_t watch(ResourceId id, const fs::path& path) { return watcher_ ? watcher_->watch(id, path) : 0; }

  Result<std::unique_ptr<ImageReader>> open_near_match(ResourceId id, std::string_view relative, Error missing,
                                                       const DecodeOptions& options) {
    TS_ASSIGN(const std::vector<fs::path> matches, near_matches(id, relative));
    // The name itself is among them if it is a dangling link.
    if (matches.empty() || std::ranges::count(matches, root_ / os::from_utf8(relative)) != 0) return missing;

    std::vector<std::string> found;
    found.reserve(matches.size());
    for (const fs::path& match : matches) found.push_back(os::to_utf8(match.lexically_relative(root_)));
    std::ranges::sort(found);
    if (found.size() > 1) return ambiguous_case(name(id), found);

    const std::uint64_t hidden_changes = watch(id, matches.front());
    TS_ASSIGN(auto file, os::open_file_as(matches.front(), name(id)));
    TS_ASSIGN(auto reader, open_version(std::move(file), hidden_changes, options));
    if (!remember_match(id, matches.front()) || normalize_name(found.front()).value_or("") == relative) return reader;
    return with_warning(std::move(reader), case_warning(name(id), found.front()));
  }

  Result<std::vector<fs::path>> near_matches(ResourceId id, std::string_view relative) {
    if (const fs::path known = known_match(id); !known.empty() && os::file_revision(known)) return std::vector{known};
    Result<std::vector<fs::path>> found = index_.find_ignoring_case(root_, relative);
    if (!found) return naming(name(id), std::move(found).error());
    return found;
  }

  void forget(ResourceId id) {
    watcher_->forget(id);
    const std::scoped_lock lock(mutex_);
    matches_.erase(id);
  }

  fs::path known_match(ResourceId id) {
    const std::scoped_lock lock(mutex_);
    const auto found = matches_.find(id);
    return found == matches_.end() ? fs::path() : found->second;
  }

  /// Whether it is news.
  bool remember_match(ResourceId id, const fs::path& match) {
    const std::scoped_lock lock(mutex_);
    return std::exchange(matches_[id], match) != match;
  }

  /// The folder as the host spelled it, for messages.
  std::string prefix_;
  /// Absolute, so that the host may change its working directory.
  fs::path root_;
  NameTable names_;
  FolderIndex index_;
  std::optional<Watcher> watcher_;
  WatchCounts watch_counts_{[this](ResourceId id) { forget(id); }};
  std::mutex mutex_;
  std::unordered_map<ResourceId, fs::path> matches_;
};

}  // namespace
}  // namespace content

Result<std::shared_ptr<Source>> open_folder(const std::filesystem::path& folder, const FolderOptions& options) {
  const std::filesystem::path shown = folder.empty() ? "." : folder;
  std::error_code error;
  const bool is_folder = os::file_type(shown, error) == std::filesystem::file_type::directory;
  if (error) return os::file_error(shown, error);
  if (!is_folder) return fail(ErrorCode::invalid_argument, os::to_utf8(shown), ": it is not a folder");
  std::filesystem::path root = os::absolute_path(shown, error);
  if (error) return os::file_error(shown, error);
  return std::make_shared<content::FolderSource>(shown, std::move(root), options);
}

Result<std::shared_ptr<Source>> open_source(const std::filesystem::path& path, const FolderOptions& options) {
  std::error_code ignored;
  if (os::file_type(path, ignored) != std::filesystem::file_type::regular) return open_folder(path, options);
  if (options.watch) return content::open_watched_pack(path);
  TS_ASSIGN(std::shared_ptr<Source> pack, open_pack(path));
  return pack;
}

}  // namespace texstream
