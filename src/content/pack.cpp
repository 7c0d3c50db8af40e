#include <mutex>
#include <unordered_map>
#include <unordered_set>

#include <texstream/pack.hpp>

#include "content/names.hpp"
#include "content/pack_record.hpp"
#include "content/shared_file.hpp"
#include "core/error.hpp"
#include "core/os/file.hpp"
#include "image/read_ahead.hpp"

namespace texstream {
namespace content {
namespace {

class PackSource final : public Pack {
 public:
  PackSource(std::shared_ptr<File> file, PackTable table) : file_(std::move(file)), table_(std::move(table)) {}

  [[nodiscard]] std::vector<PackEntry> entries() const override {
    std::vector<TableEntry> all = table_.entries();
    std::vector<PackEntry> listed;
    for (std::size_t index = 1; index < all.size(); ++index)
      listed.push_back({ResourceId{index}, std::move(all[index].name)});
    return listed;
  }

  // A name that is not in the table gets an id too: whether a near match stands in for it is a worker's job to find.
  Result<ResourceId> find(std::string_view name) override {
    TS_ASSIGN(const std::string normal, normalize_name(name));
    if (const std::optional<std::uint32_t> index = table_.find(normal)) return ResourceId{*index};
    TS_ASSIGN(const ResourceId stray, strays_.intern(normal));
    return ResourceId{first_stray + static_cast<std::uint64_t>(stray)};
  }

  [[nodiscard]] std::string name(ResourceId id) const override {
    if (const std::optional<std::string_view> stray = stray_name(id)) return label(*stray);
    const std::optional<TableEntry> entry = table_.entry(static_cast<std::uint64_t>(id));
    return label(entry && id != pack_fallback ? entry->name : Source::name(id));
  }

  image::Opened open(ResourceId id, const DecodeOptions& options) override {
    const std::string shown = name(id);
    image::Opened opened = without_throwing([&] {
      const std::optional<std::string_view> stray = stray_name(id);
      return stray ? open_near_match(id, *stray, options) : open_index(static_cast<std::uint64_t>(id), shown, options);
    });
    if (!opened) return naming(shown, std::move(opened).error());
    return opened;
  }

  [[nodiscard]] bool is_stored_by_id() const override { return true; }

 private:
  static constexpr std::uint64_t first_stray = std::uint64_t{1} << 62U;

  [[nodiscard]] std::string label(std::string_view entry) const { return concat(file_->name(), ":", entry); }

  [[nodiscard]] std::optional<std::string_view> stray_name(ResourceId id) const {
    const auto number = static_cast<std::uint64_t>(id);
    return number < first_stray ? std::nullopt : strays_.name(ResourceId{number - first_stray});
  }

  image::Opened open_index(std::uint64_t index, const std::string& shown, const DecodeOptions& options) {
    if (index >= table_.size()) return fail(ErrorCode::not_found, "the pack's last index is ", table_.size() - 1);
    const std::optional<TableEntry> entry = table_.entry(index);
    if (!entry) return fail(ErrorCode::damaged, "the pack's table contradicts itself");
    const std::uint64_t bytes = image::first_request_bytes(stored_bytes(index, entry->place));
    TS_ASSIGN(std::shared_ptr<File> file, image::read_ahead(file_, entry->place.offset, bytes));
    return open_record(std::move(file), entry->place, shown, options);
  }

  // The table has no sizes, but a record ends where the next entry's begins. A duplicate texture points back to
  // the record of its first copy, so beside one the result may be too large.
  [[nodiscard]] std::uint64_t stored_bytes(std::uint64_t index, RecordPlace place) const {
    const std::optional<TableEntry> next = table_.entry(index + 1);
    return next && next->place.offset > place.offset ? next->place.offset - place.offset : file_->size() - place.offset;
  }

  image::Opened open_near_match(ResourceId id, std::string_view missing, const DecodeOptions& options) {
    std::call_once(folded_once_, [this] {
      for (const PackEntry& entry : entries()) folded_.emplace(fold_case(entry.name), entry);
    });
    const auto [first, last] = folded_.equal_range(fold_case(missing));
    std::vector<std::string> found;
    for (auto match = first; match != last; ++match) found.push_back(match->second.name);
    std::ranges::sort(found);
    if (found.empty()) return fail(ErrorCode::not_found, "the pack has no such entry");
    if (found.size() > 1) return ambiguous_case(name(id), found);

    TS_ASSIGN(auto reader, open_index(static_cast<std::uint64_t>(first->second.id), name(id), options));
    const std::scoped_lock lock(mutex_);
    if (!warned_.insert(id).second) return reader;
    return with_warning(std::move(reader), case_warning(name(id), found.front()));
  }

  std::shared_ptr<File> file_;
  PackTable table_;
  NameTable strays_;
  std::once_flag folded_once_;
  std::unordered_multimap<std::u32string, PackEntry> folded_;
  std::mutex mutex_;
  std::unordered_set<ResourceId> warned_;
};

Result<std::shared_ptr<Pack>> open_shared(std::shared_ptr<File> file) {
  Result<PackTable> table = without_throwing([&] { return PackTable::read(*file); });
  if (!table) return naming(file->name(), std::move(table).error());
  return std::make_shared<PackSource>(std::move(file), *std::move(table));
}

}  // namespace
}  // namespace content

Result<std::shared_ptr<Pack>> open_pack(const std::filesystem::path& path) {
  // A pack stays open, so it must outlast a change of its date. Its hashes notice any other.
  TS_ASSIGN(auto file, os::open_file_as(path, os::to_utf8(path), os::OnChange::read_on));
  return content::open_shared(content::share_file(std::move(file)));
}

Result<std::shared_ptr<Pack>> open_pack(std::unique_ptr<File> file) {
  if (!file) return fail(ErrorCode::invalid_argument, "open_pack() was given no file");
  return content::open_shared(content::share_file(std::move(file)));
}

bool is_pack(const std::filesystem::path& path) {
  std::array<std::byte, content::pack_magic.size()> start{};
  const Result<std::unique_ptr<File>> file = open_file(path);
  return file && (*file)->read(0, start) && image::as_text(start) == content::pack_magic;
}

}  // namespace texstream
