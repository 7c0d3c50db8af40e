#include "content/output_file.hpp"

#include <cerrno>
#include <random>

#include "content/hash.hpp"
#include "content/names.hpp"
#include "core/error.hpp"
#include "core/os/file.hpp"
#include "core/os/folder.hpp"

namespace texstream::content {
namespace {

namespace fs = std::filesystem;

constexpr std::string_view partial_ending = ".partial";

// Not the target's own name, which may be as long as a name can be.
std::string partial_prefix(const fs::path& target) {
  return concat(".texstream-", checksum(image::bytes_of(os::to_utf8(target.filename()))) % 1'000'000'000, "-");
}

}  // namespace

OutputFile::OutputFile(fs::path target)
    : target_(std::move(target)),
      partial_(target_.parent_path() / concat(partial_prefix(target_), std::random_device()(), partial_ending)),
      stream_(os::long_path(partial_), std::ios::binary) {}

OutputFile::~OutputFile() {
  stream_.close();
  os::remove_file(partial_);
}

void OutputFile::remove_leftovers(const fs::path& target) {
  const std::string prefix = partial_prefix(target);
  std::error_code ignored;
  for (const os::FolderEntry& entry : os::list_folder(target.parent_path(), ignored)) {
    const std::string name = os::to_utf8(entry.path.filename());
    if (name.starts_with(prefix) && name.ends_with(partial_ending)) os::remove_file(entry.path);
  }
}

Result<void> OutputFile::append(image::Bytes bytes) {
  stream_.write(reinterpret_cast<const char*>(bytes.data()), std::ssize(bytes));
  size_ += bytes.size();
  return check();
}

Result<void> OutputFile::overwrite_start(image::Bytes bytes) {
  stream_.seekp(0).write(reinterpret_cast<const char*>(bytes.data()), std::ssize(bytes)).seekp(0, std::ios::end);
  return check();
}

Result<void> OutputFile::commit(Durability durability) {
  stream_.close();
  TS_TRY(check());
  if (durability == Durability::on_disk) TS_TRY(os::sync_file(partial_));
  std::error_code error;
  os::replace_file(partial_, target_, error);
  if (error) return os::file_error(target_, error);
  return {};
}

Result<void> OutputFile::check() {
  if (stream_) return {};
  const std::string cause = std::generic_category().message(errno);
  return fail(ErrorCode::io, os::to_utf8(target_), ": it cannot be written: ", cause);
}

std::string Ktx2Folder::file_name(std::string name, const std::function<bool(const std::string&)>& is_taken) {
  if (fold_case(name).ends_with(U".ktx2")) return name;
  do {
    name += ".ktx2";
  } while (is_taken(name));
  return name;
}

Result<void> Ktx2Folder::create() const {
  std::error_code error;
  os::make_folders(root_, error);
  if (error) return fail(ErrorCode::io, os::to_utf8(root_), ": the folder cannot be made: ", error.message());
  return {};
}

Result<fs::path> Ktx2Folder::prepare(const std::string& name) const {
  const fs::path relative = os::from_utf8(name);
  if (normalize_name(name).value_or("") != name || name.empty() || relative.has_root_path() || os::names_drive(name)) {
    return fail(ErrorCode::damaged, name, ": this name could lead outside the output folder");
  }
  fs::path folder = root_;
  for (const fs::path& part : relative.parent_path()) {
    folder /= part;
    if (os::is_link(folder)) {
      return fail(ErrorCode::io, name, ": ", os::to_utf8(folder),
                  " is a link, which could lead outside the output folder");
    }
    std::error_code error;
    os::make_folders(folder, error);
    if (error) return naming(name, os::file_error(folder, error));
  }
  return folder / relative.filename();
}

Result<void> Ktx2Folder::write(const std::string& name, image::Bytes bytes) const {
  TS_ASSIGN(fs::path path, prepare(name));
  OutputFile file(std::move(path));
  TS_TRY(file.append(bytes));
  return file.commit(OutputFile::Durability::cached);
}

}  // namespace texstream::content
