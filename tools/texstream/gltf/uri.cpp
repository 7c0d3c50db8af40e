#include "gltf/uri.hpp"

#include <algorithm>
#include <charconv>
#include <limits>

#include <texstream/source.hpp>

#include "support/text.hpp"

namespace texstream::tool::gltf {
namespace {

// A percent sign that begins no escape stands for itself, and so does a plus sign.
std::string unescape(std::string_view uri) {
  std::string name;
  while (!uri.empty()) {
    unsigned char byte = 0;
    const bool escaped =
        uri.size() >= 3 && uri[0] == '%' && std::from_chars(&uri[1], &uri[1] + 2, byte, 16).ptr == &uri[1] + 2;
    name += escaped ? static_cast<char>(byte) : uri[0];
    uri.remove_prefix(escaped ? 3 : 1);
  }
  return name;
}

std::filesystem::path plain_path(std::string text) {
  if (text.starts_with("file:///")) text.erase(0, std::string_view("file://").size());
  std::ranges::replace(text, '\\', '/');
  // A URI puts a slash before the letter of a drive.
  if (text.starts_with('/') && path_from_utf8(text.substr(1)).has_root_name()) text.erase(0, 1);
  return path_from_utf8(text).lexically_normal();
}

Result<std::vector<unsigned char>> bytes_in(File& file) {
  if (file.size() > std::numeric_limits<std::uint32_t>::max()) {
    return Error{ErrorCode::limit_exceeded, join(file.name(), ": it is larger than 4 GiB")};
  }
  std::vector<unsigned char> bytes(file.size());
  if (const Result<void> read = file.read(0, std::as_writable_bytes(std::span(bytes))); !read) return read.error();
  return bytes;
}

/// A source hands its files only to decoders. This one keeps whichever it gets, and decodes nothing.
class FileTaker final : public Decoder {
 public:
  explicit FileTaker(std::unique_ptr<File>& taken) : taken_(taken) {}

  [[nodiscard]] bool accepts(std::span<const std::byte> /*head*/) const override { return true; }
  Result<std::unique_ptr<ImageReader>> open(std::unique_ptr<File> file, const ImageLimits& /*limits*/) const override {
    taken_ = std::move(file);
    return Error{ErrorCode::cancelled};
  }

 private:
  std::unique_ptr<File>& taken_;
};

}  // namespace

std::filesystem::path path_of(const std::filesystem::path& model, std::string_view uri) {
  return model.parent_path() / plain_path(unescape(uri));
}

Location locate(const std::filesystem::path& model, std::string_view uri) {
  const auto is_there = [&](const std::filesystem::path& path) {
    std::error_code ignored;
    return std::filesystem::exists(model.parent_path() / path, ignored);
  };
  std::filesystem::path path = plain_path(unescape(uri));
  // An exporter that escapes nothing may have been given a file that is really called "a%20b.png".
  if (const auto as_written = plain_path(std::string(uri)); !is_there(path) && is_there(as_written)) path = as_written;
  Location location{path.has_root_path() ? path.root_path() : model.parent_path(), utf8(path.relative_path())};
  for (; location.name.starts_with("../"); location.name.erase(0, 3)) location.folder /= "..";
  return location;
}

Result<std::vector<unsigned char>> read_whole(const std::filesystem::path& path) {
  const Result<std::unique_ptr<File>> file = open_file(path);
  if (!file) return file.error();
  return bytes_in(**file);
}

Result<std::vector<unsigned char>> read_whole(const Location& location) {
  const Result<std::shared_ptr<Source>> folder = open_folder(location.folder);
  if (!folder) return folder.error();
  const Result<ResourceId> id = (*folder)->find(location.name);
  if (!id) return id.error();
  std::unique_ptr<File> file;
  const auto opened = (*folder)->open(*id, {.decoders = {std::make_shared<FileTaker>(file)}});
  if (!file) return opened.error();
  return bytes_in(*file);
}

}  // namespace texstream::tool::gltf
