#include "content/watched_pack.hpp"

#include <atomic>
#include <map>
#include <mutex>
#include <utility>

#include <texstream/pack.hpp>

#include "content/names.hpp"
#include "content/watch_counts.hpp"
#include "content/watcher.hpp"
#include "core/error.hpp"
#include "core/os/file.hpp"
#include "core/os/folder.hpp"
#include "image/reader.hpp"

namespace texstream::content {
namespace {

class WatchedPack final : public Source {
 public:
  WatchedPack(std::filesystem::path path, std::string shown) : path_(std::move(path)), shown_(std::move(shown)) {
    watcher_.watch(pack_fallback, path_);
  }

  /// Call it once, before anything else.
  Result<void> open_first() {
    TS_ASSIGN(current_, open_file_now());
    first_entries_ = current_->entries();
    return {};
  }

  Result<ResourceId> find(std::string_view name) override {
    TS_ASSIGN(const std::string normal, normalize_name(name));
    const auto entry = std::ranges::lower_bound(first_entries_, normal, {}, &PackEntry::name);
    if (entry != first_entries_.end() && entry->name == normal) return entry->id;
    TS_ASSIGN(const ResourceId later, later_names_.intern(normal));
    return ResourceId{first_later_id() + static_cast<std::uint64_t>(later)};
  }

  [[nodiscard]] std::string name(ResourceId id) const override {
    return concat(shown_, ":", entry_name(id).value_or(Source::name(id)));
  }

  image::Opened open(ResourceId id, const DecodeOptions& options) override {
    if (id != pack_fallback && !entry_name(id)) return unknown_id(shown_, id);
    watch_counts_.note_open(id);
    std::unique_lock lock(mutex_);
    const std::shared_ptr<Pack> pack = current_;
    // Until the answer is known, any new pack counts as a change of this texture.
    const bool is_first_request = given_.try_emplace(id).second;
    lock.unlock();
    image::Opened opened = open_in(*pack, id, options);
    lock.lock();
    if (opened && is_first_request && pack == current_) note_revision(id, (*opened)->info().revision);
    // The old pack was overwritten, and the new one may still be on its way.
    if (!opened && is_transient(opened.error().code) && fault_) {
      return fail(opened.error().code, name(id), ": its pack has changed, and does not open: ", fault_->message);
    }
    return opened;
  }

  [[nodiscard]] bool watches() const override { return true; }
  [[nodiscard]] bool is_stored_by_id() const override { return true; }
  std::shared_ptr<void> keep_watching(ResourceId id) override { return watch_counts_.token(id); }

  // A caller that finds another at work does not wait for it, since that one reports the changes.
  std::vector<ResourceId> take_changes() override {
    if (is_polling_.exchange(true)) return {};
    Result<std::vector<ResourceId>> changed =
        without_throwing([&]() -> Result<std::vector<ResourceId>> { return poll(); });
    is_polling_ = false;
    return changed ? *std::move(changed) : std::vector<ResourceId>();
  }

 private:
  /// Empty if the texture did not open.
  using Revision = std::optional<std::uint64_t>;

  std::vector<ResourceId> poll() {
    if (watcher_.poll().empty() && !must_retry_) return {};
    Result<std::shared_ptr<Pack>> pack = open_file_now();
    // A pack that is half written or gone changes again when it is mended. One that is locked does not.
    must_retry_ = !pack && is_transient(pack.error().code);
    std::unique_lock lock(mutex_);
    fault_ = pack ? std::nullopt : std::optional(pack.error());
    if (!pack) return {};
    // The old pack's file is closed after the lock.
    const std::shared_ptr<Pack> old = std::exchange(current_, *pack);
    const std::map<ResourceId, Revision> given = given_;
    lock.unlock();
    return changes_since(given, **pack);
  }

  /// Requires the lock. The texture may have been forgotten meanwhile.
  void note_revision(ResourceId id, Revision revision) {
    if (const auto found = given_.find(id); found != given_.end()) found->second = revision;
  }

  void forget(ResourceId id) {
    const std::scoped_lock lock(mutex_);
    given_.erase(id);
  }

  // Reads of this file are interrupted, and so retried, once it is overwritten. Otherwise they would find damage.
  Result<std::shared_ptr<Pack>> open_file_now() const {
    TS_ASSIGN(auto file, os::open_file_as(path_, shown_));
    return open_pack(std::move(file));
  }

  [[nodiscard]] std::uint64_t first_later_id() const { return first_entries_.size() + 1; }

  [[nodiscard]] std::optional<std::string> entry_name(ResourceId id) const {
    const auto number = static_cast<std::uint64_t>(id);
    if (id == pack_fallback) return std::nullopt;
    if (number < first_later_id()) return first_entries_[number - 1].name;
    return std::optional<std::string>(later_names_.name(ResourceId{number - first_later_id()}));
  }

  image::Opened open_in(Pack& pack, ResourceId id, const DecodeOptions& options) const {
    const std::optional<std::string> name = entry_name(id);
    if (!name) return pack.open(pack_fallback, options);
    TS_ASSIGN(const ResourceId index, pack.find(*name));
    return pack.open(index, options);
  }

  // An entry's revision is the checksum of its record, which covers its texels.
  std::vector<ResourceId> changes_since(const std::map<ResourceId, Revision>& given, Pack& pack) {
    std::vector<ResourceId> changed;
    for (const auto& [id, before] : given) {
      const image::Opened opened = open_in(pack, id, {});
      const Revision now = opened ? Revision((*opened)->info().revision) : std::nullopt;
      if (now && now == before) continue;
      changed.push_back(id);
      const std::scoped_lock lock(mutex_);
      note_revision(id, now);
    }
    return changed;
  }

  std::filesystem::path path_;
  /// The path as the host spelled it, for messages.
  std::string shown_;
  /// Sorted by name. Other names are numbered after these.
  std::vector<PackEntry> first_entries_;
  NameTable later_names_;

  WatchCounts watch_counts_{[this](ResourceId id) { forget(id); }};

  std::atomic<bool> is_polling_ = false;
  Watcher watcher_;
  /// Belongs to the thread that is polling.
  bool must_retry_ = false;

  std::mutex mutex_;
  std::shared_ptr<Pack> current_;
  /// Why the file that is there now is not `current_`.
  std::optional<Error> fault_;
  /// The version of each texture that has been asked for and is still in use.
  std::map<ResourceId, Revision> given_;
};

}  // namespace

Result<std::shared_ptr<Source>> open_watched_pack(const std::filesystem::path& path) {
  std::error_code error;
  std::filesystem::path absolute = os::absolute_path(path, error);
  if (error) return os::file_error(path, error);
  auto source = std::make_shared<WatchedPack>(std::move(absolute), os::to_utf8(path));
  TS_TRY(source->open_first());
  return source;
}

}  // namespace texstream::content
