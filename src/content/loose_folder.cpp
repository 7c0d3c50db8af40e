// A loose cooked folder, seen through its index as the pack of the same sources.
#include <unordered_map>

#include <texstream/pack.hpp>

#include "content/loose_index.hpp"
#include "content/names.hpp"
#include "content/output_file.hpp"
#include "core/error.hpp"
#include "core/os/file.hpp"

namespace texstream {
namespace content {
namespace {

/// Translates ids. Reading, watching and near matches are left to the folder's own source.
class LooseFolder final : public Pack {
 public:
  static Result<std::shared_ptr<Pack>> create(std::shared_ptr<Source> folder, LooseIndex index, std::string label) {
    auto made = std::make_shared<LooseFolder>(std::move(folder), std::move(index), std::move(label));
    for (const LooseIndex::Entry& entry : made->index_.entries) {
      TS_ASSIGN(const ResourceId file, made->folder_->find(entry.file));
      made->files_.push_back(file);
      made->indices_.emplace(file, ResourceId{made->files_.size()});
    }
    return made;
  }

  LooseFolder(std::shared_ptr<Source> folder, LooseIndex index, std::string label)
      : folder_(std::move(folder)), index_(std::move(index)), label_(std::move(label)) {}

  [[nodiscard]] std::vector<PackEntry> entries() const override {
    std::vector<PackEntry> listed;
    listed.reserve(index_.entries.size());
    for (const LooseIndex::Entry& entry : index_.entries) listed.push_back({ResourceId{listed.size() + 1}, entry.name});
    return listed;
  }

  Result<ResourceId> find(std::string_view name) override {
    TS_ASSIGN(const std::string normal, normalize_name(name));
    if (const std::size_t place = index_.find(normal); place != files_.size()) return ResourceId{place + 1};
    TS_ASSIGN(const ResourceId file,
              folder_->find(Ktx2Folder::file_name(normal, [](const std::string& /*other*/) { return false; })));
    return id_of(file);
  }

  [[nodiscard]] std::string name(ResourceId id) const override {
    const std::optional<ResourceId> file = file_of(id);
    return file ? folder_->name(*file) : concat(label_, ":", Source::name(id));
  }

  Result<std::unique_ptr<ImageReader>> open(ResourceId id, const DecodeOptions& options) override {
    if (const std::optional<ResourceId> file = file_of(id)) return folder_->open(*file, options);
    if (id == pack_fallback) return open_image(memory_file(name(id), index_.fallback_ktx2), options);
    return fail(ErrorCode::not_found, name(id), ": the folder's last index is ", files_.size());
  }

  std::vector<ResourceId> take_changes() override {
    std::vector<ResourceId> changed;
    for (const ResourceId file : folder_->take_changes()) {
      changed.push_back(id_of(file));
      if (file == file_of(pack_fallback)) changed.push_back(pack_fallback);
    }
    return changed;
  }
  [[nodiscard]] bool watches() const override { return folder_->watches(); }
  std::shared_ptr<void> keep_watching(ResourceId id) override {
    const std::optional<ResourceId> file = file_of(id);
    return file ? folder_->keep_watching(*file) : nullptr;
  }

 private:
  /// A file that the index does not list has this id plus the folder's own.
  static constexpr std::uint64_t first_unlisted = std::uint64_t{1} << 62U;

  [[nodiscard]] ResourceId id_of(ResourceId file) const {
    const auto listed = indices_.find(file);
    return listed != indices_.end() ? listed->second : ResourceId{first_unlisted + static_cast<std::uint64_t>(file)};
  }

  [[nodiscard]] std::optional<ResourceId> file_of(ResourceId id) const {
    const auto number = static_cast<std::uint64_t>(id);
    if (number >= first_unlisted) return ResourceId{number - first_unlisted};
    const std::uint64_t place = id == pack_fallback ? index_.find(index_.fallback) : number - 1;
    return place < files_.size() ? std::optional(files_[place]) : std::nullopt;
  }

  std::shared_ptr<Source> folder_;
  LooseIndex index_;
  /// The path of the index, for messages.
  std::string label_;
  /// The folder's id for each entry, and the way back.
  std::vector<ResourceId> files_;
  std::unordered_map<ResourceId, ResourceId> indices_;
};

Result<std::shared_ptr<Pack>> open_through_index(std::shared_ptr<Source> folder, const std::filesystem::path& path) {
  Result<std::unique_ptr<File>> file = open_file(path);
  if (!file && file.error().code == ErrorCode::not_found) {
    return fail(ErrorCode::not_found, "there is no such file; cook the folder with cook_loose() or pack --loose");
  }
  if (!file) return std::move(file).error();
  image::Buffer bytes((*file)->size());
  TS_TRY((*file)->read(0, bytes));
  TS_ASSIGN(LooseIndex index, decode_loose_index(bytes));
  return LooseFolder::create(std::move(folder), std::move(index), os::to_utf8(path));
}

}  // namespace
}  // namespace content

Result<std::shared_ptr<Pack>> open_loose(const std::filesystem::path& folder, const FolderOptions& options) {
  TS_ASSIGN(std::shared_ptr<Source> files, open_folder(folder, options));
  const std::filesystem::path path = folder / content::loose_index_name;
  auto opened = without_throwing([&] { return content::open_through_index(std::move(files), path); });
  if (!opened) return naming(os::to_utf8(path), std::move(opened).error());
  return opened;
}

}  // namespace texstream
