// For every system but Windows, through the standard library.
#include "core/os/folder.hpp"

namespace texstream::os {

namespace fs = std::filesystem;

fs::path long_path(const fs::path& path) { return path; }

fs::path absolute_path(const fs::path& path, std::error_code& error) { return fs::absolute(path, error); }

fs::path real_path(const fs::path& path, std::error_code& error) {
  const fs::path absolute = fs::absolute(path, error);
  return error ? fs::path() : fs::weakly_canonical(absolute, error);
}

fs::file_type file_type(const fs::path& path, std::error_code& error) { return fs::status(path, error).type(); }

bool is_link(const fs::path& path) {
  std::error_code ignored;
  return fs::is_symlink(path, ignored);
}

std::vector<FolderEntry> list_folder(const fs::path& folder, std::error_code& error) {
  std::vector<FolderEntry> entries;
  for (fs::directory_iterator entry(folder, error), end; !error && entry != end; entry.increment(error)) {
    std::error_code ignored;
    entries.push_back({entry->path(), entry->is_directory(ignored)});
  }
  return entries;
}

void make_folders(const fs::path& folder, std::error_code& error) { fs::create_directories(folder, error); }

void remove_file(const fs::path& path) {
  std::error_code ignored;
  fs::remove(path, ignored);
}

void replace_file(const fs::path& from, const fs::path& to, std::error_code& error) { fs::rename(from, to, error); }

}  // namespace texstream::os
