// The two things that a folder is cooked into: a pack, or loose KTX2 files.
#include <map>

#include "content/cook_folder.hpp"
#include "content/cook_texture.hpp"
#include "content/loose_index.hpp"
#include "content/names.hpp"
#include "content/output_file.hpp"
#include "core/arithmetic.hpp"
#include "core/error.hpp"
#include "core/os/file.hpp"
#include "core/os/folder.hpp"

namespace texstream {
namespace content {
namespace {

namespace fs = std::filesystem;

Error no_such_fallback(std::string_view name) {
  return fail(ErrorCode::not_found, name, ": the fallback is not among the folder's textures");
}

/// The pack that a run replaces, by the digests of its inputs. Empty if there is none, or it is damaged.
class PreviousPack {
 public:
  explicit PreviousPack(const fs::path& path) {
    if (!load(path)) places_.clear();
  }

  [[nodiscard]] std::optional<Blob> find(const Digest& digest) const {
    const auto found = places_.find(digest);
    if (found == places_.end()) return std::nullopt;
    Result<Blob> blob = read_blob(*file_, found->second);
    return blob ? std::optional(*std::move(blob)) : std::nullopt;
  }

  /// Some systems cannot replace a file that is open.
  void close() { file_.reset(); }

 private:
  Result<void> load(const fs::path& path) {
    TS_ASSIGN(file_, open_file(path));
    TS_ASSIGN(const PackTable table, PackTable::read(*file_));
    const std::vector<TableEntry> entries = table.entries();
    std::vector<Digest> digests(entries.size());
    TS_TRY(file_->read(table.digests_offset(), std::as_writable_bytes(std::span(digests))));
    for (std::size_t index = 1; index < entries.size(); ++index) places_.emplace(digests[index], entries[index].place);
    return {};
  }

  std::unique_ptr<File> file_;
  std::map<Digest, RecordPlace> places_;
};

class PackTarget final : public CookTarget {
 public:
  PackTarget(const fs::path& path, const CookOptions& options) : options_(options), previous_(path), file_(path) {}

  Result<void> begin() { return file_.append(image::Buffer(sizeof(PackHeader))); }

  [[nodiscard]] std::optional<Blob> reuse(const Input& /*input*/, const Digest& digest) const override {
    return previous_.find(digest);
  }
  [[nodiscard]] Result<Reused> open_reused(const Input& input, const Blob& blob) const override {
    TS_ASSIGN(auto reader, open_record(memory_file(input.name, blob.bytes), {0, blob.levels}, input.name, {}));
    return Reused{std::move(reader), blob.bytes.size()};
  }
  [[nodiscard]] Result<Blob> encode(const image::Decoded& texture, const Digest& /*digest*/) const override {
    return encode_blob(texture, options_.zstd_level);
  }
  [[nodiscard]] Blob keep_file(image::Buffer file) const override { return encode_file_blob(file); }

  Result<void> write(const Input& input, const Digest& digest, const Blob& blob, PackReport& report) override {
    const std::uint64_t size_before = file_.size();
    TS_ASSIGN(const RecordPlace place, store_once(blob));
    if (file_.size() == size_before) ++report.duplicates;
    entries_.push_back({input.name, place});
    digests_.push_back(digest);
    return {};
  }

  /// Returns the size of the pack.
  Result<std::uint64_t> finish() {
    TS_ASSIGN(entries_.front().place, store_fallback());
    const image::Buffer table = encode_table(entries_);
    const PackHeader header = make_header(entries_.size(), file_.size(), table);
    TS_TRY(file_.append(table));
    TS_TRY(file_.append(std::as_bytes(std::span(digests_))));
    TS_TRY(file_.overwrite_start(std::as_bytes(std::span(&header, 1))));
    previous_.close();
    TS_TRY(file_.commit(OutputFile::Durability::on_disk));
    return file_.size();
  }

 private:
  Result<RecordPlace> store_once(const Blob& blob) {
    const auto [stored, is_new] =
        stored_.try_emplace(digest(blob.bytes), RecordPlace{round_up(file_.size(), blob.alignment), blob.levels});
    if (is_new) {
      TS_TRY(file_.append(image::Buffer(stored->second.offset - file_.size())));
      TS_TRY(file_.append(blob.bytes));
    }
    return stored->second;
  }

  Result<RecordPlace> store_fallback() {
    if (options_.fallback.empty()) {
      TS_ASSIGN(const image::Decoded checkerboard, default_fallback());
      TS_ASSIGN(const Blob blob, encode_blob(checkerboard, options_.zstd_level));
      return store_once(blob);
    }
    TS_ASSIGN(const std::string name, normalize_name(options_.fallback));
    const auto named = std::ranges::find(entries_, name, &TableEntry::name);
    if (named == entries_.end()) return no_such_fallback(name);
    return named->place;
  }

  const CookOptions& options_;
  PreviousPack previous_;
  OutputFile file_;
  std::vector<TableEntry> entries_{1};
  std::vector<Digest> digests_{1};
  std::map<Digest, RecordPlace> stored_;
};

/// A blob is a whole file here. One without levels is a kept file, and one without bytes is in place already.
class LooseTarget final : public CookTarget {
 public:
  LooseTarget(const fs::path& root, const std::vector<Input>& inputs, int zstd_level)
      : root_(root), folder_(root), inputs_(inputs), zstd_level_(zstd_level) {}

  [[nodiscard]] std::optional<Blob> reuse(const Input& input, const Digest& digest) const override {
    Result<std::unique_ptr<File>> file = open_file(root_ / os::from_utf8(output_name(input)));
    if (!file) return std::nullopt;
    image::Buffer head(std::min((*file)->size(), 2_KiB));
    const bool is_stamped =
        (*file)->read(0, head) && image::as_text(head).find(stamp(digest)) != std::string_view::npos;
    return is_stamped && open_image(*std::move(file)) ? std::optional(Blob{}) : std::nullopt;
  }

  [[nodiscard]] Result<Reused> open_reused(const Input& input, const Blob& /*blob*/) const override {
    TS_ASSIGN(auto file, open_file(root_ / os::from_utf8(output_name(input))));
    const std::uint64_t size = file->size();
    TS_ASSIGN(auto reader, open_image(std::move(file)));
    return Reused{std::move(reader), size};
  }

  [[nodiscard]] Result<Blob> encode(const image::Decoded& texture, const Digest& digest) const override {
    TS_ASSIGN(image::Buffer file, image::write_ktx2(texture, zstd_level_, {{"texstream.input", stamp(digest)}}));
    return Blob{std::move(file), texture.info.desc.levels};
  }

  [[nodiscard]] Blob keep_file(image::Buffer file) const override { return {std::move(file)}; }

  Result<void> write(const Input& input, const Digest& /*digest*/, const Blob& blob, PackReport& report) override {
    const bool is_kept = blob.levels == 0 && !blob.bytes.empty();
    index_.entries.push_back({input.name, is_kept ? input.name : output_name(input)});
    if (blob.bytes.empty()) return {};
    report.output_bytes += blob.bytes.size();
    return folder_.write(index_.entries.back().file, blob.bytes);
  }

  Result<void> write_index(const std::string& fallback) {
    if (fallback.empty()) {
      TS_ASSIGN(const image::Decoded checkerboard, default_fallback());
      TS_ASSIGN(index_.fallback_ktx2, image::write_ktx2(checkerboard));
    } else {
      TS_ASSIGN(index_.fallback, normalize_name(fallback));
      if (index_.find(index_.fallback) == index_.entries.size()) return no_such_fallback(index_.fallback);
    }
    return folder_.write(loose_index_name, encode_loose_index(index_));
  }

 private:
  static std::string stamp(const Digest& digest) { return concat(digest[0], "-", digest[1]); }

  [[nodiscard]] std::string output_name(const Input& input) const {
    return Ktx2Folder::file_name(input.name, [this](const std::string& name) {
      return std::ranges::binary_search(inputs_, name, {}, &Input::name);
    });
  }

  fs::path root_;
  Ktx2Folder folder_;
  const std::vector<Input>& inputs_;
  int zstd_level_;
  LooseIndex index_;
};

// Without links, so that a link to the pack stays one.
Result<fs::path> resolved(const fs::path& path) {
  std::error_code error;
  fs::path real = os::real_path(path, error);
  if (error) return os::file_error(path, error);
  return real;
}

bool contains(const fs::path& folder, const fs::path& path) {
  const fs::path relative = path.lexically_relative(folder);
  return !relative.empty() && *relative.begin() != "..";
}

Result<void> check_replaceable(const fs::path& pack) {
  Result<std::unique_ptr<File>> file = open_file(pack);
  if (!file) return file.error().code == ErrorCode::not_found ? Result<void>() : std::move(file).error();
  if (open_image(*std::move(file)))
    return fail(ErrorCode::invalid_argument, os::to_utf8(pack), ": it is a texture, which a pack would overwrite");
  return {};
}

Result<PackReport> make_pack(const fs::path& folder, const fs::path& pack, const CookOptions& options) {
  TS_TRY(check_replaceable(pack));
  TS_ASSIGN(const fs::path path, resolved(pack));
  OutputFile::remove_leftovers(path);
  TS_ASSIGN(const std::vector<Input> inputs, list_inputs(folder));
  TS_TRY(Ktx2Folder(path.parent_path()).create());
  PackTarget target(path, options);
  TS_TRY(target.begin());
  TS_ASSIGN(PackReport report, cook_inputs(inputs, target, options));
  TS_ASSIGN(report.output_bytes, target.finish());
  return report;
}

Result<PackReport> make_loose(const fs::path& folder, const fs::path& output, const CookOptions& options) {
  TS_ASSIGN(const std::vector<Input> inputs, list_inputs(folder));
  TS_ASSIGN(const fs::path from, resolved(folder));
  TS_ASSIGN(const fs::path to, resolved(output));
  if (contains(from, to) || contains(to, from)) {
    return fail(ErrorCode::invalid_argument, os::to_utf8(output), ": the output must lie apart from ",
                os::to_utf8(folder), ", or cooked files would mix with their sources");
  }
  TS_TRY(Ktx2Folder(output).create());
  LooseTarget target(output, inputs, options.zstd_level);
  TS_ASSIGN(PackReport report, cook_inputs(inputs, target, options));
  TS_TRY(target.write_index(options.fallback));
  return report;
}

}  // namespace
}  // namespace content

Result<PackReport> cook_pack(const std::filesystem::path& folder, const std::filesystem::path& pack,
                             const CookOptions& options) {
  return without_throwing([&] { return content::make_pack(folder, pack, options); });
}

Result<PackReport> cook_loose(const std::filesystem::path& folder, const std::filesystem::path& output,
                              const CookOptions& options) {
  return without_throwing([&] { return content::make_loose(folder, output, options); });
}

}  // namespace texstream
