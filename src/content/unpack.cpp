#include <texstream/pack.hpp>

#include "content/output_file.hpp"
#include "content/pack_record.hpp"
#include "core/error.hpp"

namespace texstream {
namespace content {
namespace {

// Returns the size of the file that it wrote.
Result<std::uint64_t> unpack_entry(const std::shared_ptr<File>& pack, const PackTable& table, const TableEntry& entry,
                                   const Ktx2Folder& folder) {
  TS_ASSIGN(std::optional<image::Buffer> file, read_kept_file(*pack, entry.place));
  std::string name = entry.name;
  if (!file) {
    TS_ASSIGN(const auto reader, open_record(pack, entry.place, "", {.limits = {UINT32_MAX, UINT32_MAX, UINT64_MAX}}));
    TS_ASSIGN(file, encode_ktx2(*reader));
    name = Ktx2Folder::file_name(name, [&](const std::string& other) { return table.find(other).has_value(); });
  }
  TS_TRY(folder.write(name, *file));
  return file->size();
}

Result<PackReport> unpack_all(const std::shared_ptr<File>& pack, const Ktx2Folder& folder,
                              const PackProgressCallback& progress) {
  TS_ASSIGN(const PackTable table, PackTable::read(*pack));
  const std::vector<TableEntry> entries = table.entries();
  if (entries.size() != table.size()) return fail(ErrorCode::damaged, "the pack's table contradicts itself");
  TS_TRY(folder.create());
  PackReport report;
  for (std::size_t index = 1; index < entries.size(); ++index) {
    const TableEntry& entry = entries[index];
    if (Result<std::uint64_t> size = without_throwing([&] { return unpack_entry(pack, table, entry, folder); })) {
      ++report.textures;
      report.output_bytes += *size;
    } else {
      report.failures.push_back(naming(entry.name, std::move(size).error()));
    }
    const double fraction = static_cast<double>(index) / static_cast<double>(entries.size() - 1);
    if (progress && !progress({index, entries.size() - 1, entry.name, fraction}))
      return fail(ErrorCode::cancelled, "it was cancelled");
  }
  return report;
}

}  // namespace
}  // namespace content

Result<PackReport> unpack(const std::filesystem::path& pack, const std::filesystem::path& output,
                          const PackProgressCallback& progress) {
  TS_ASSIGN(const std::shared_ptr<File> file, open_file(pack));
  Result<PackReport> report =
      without_throwing([&] { return content::unpack_all(file, content::Ktx2Folder(output), progress); });
  if (!report) return naming(file->name(), std::move(report).error());
  return report;
}

Result<std::vector<std::byte>> encode_ktx2(ImageReader& reader) {
  return without_throwing([&]() -> Result<image::Buffer> {
    TS_ASSIGN(const image::Decoded texture, image::read_all(reader));
    return image::write_ktx2(texture);
  });
}

}  // namespace texstream
