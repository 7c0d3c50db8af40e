#include "gltf/document.hpp"

#include <algorithm>
#include <array>
#include <cctype>
#include <limits>

#include <texstream/image.hpp>

#include "support/console.hpp"
#include "support/json.hpp"

namespace texstream::tool::gltf {
namespace {

namespace fs = std::filesystem;

constexpr auto known_extensions = std::to_array<std::string_view>(
    {"EXT_mesh_gpu_instancing", "EXT_texture_webp", "KHR_materials_emissive_strength", "KHR_mesh_quantization",
     "KHR_texture_basisu", "KHR_texture_transform", "MSFT_texture_dds"});

// Without these the geometry cannot be read at all. Any other only changes how it looks.
constexpr auto compressions = std::to_array<std::string_view>(
    {"EXT_meshopt_compression", "KHR_draco_mesh_compression", "KHR_meshopt_compression"});

Result<std::vector<unsigned char>> read_whole(const fs::path& path) {
  const Result<std::unique_ptr<File>> file = open_file(path);
  if (!file) return file.error();
  if ((*file)->size() > std::numeric_limits<std::uint32_t>::max()) {
    return Error{ErrorCode::limit_exceeded, join(path, ": it is larger than 4 GiB")};
  }
  std::vector<unsigned char> bytes((*file)->size());
  if (const Result<void> read = (*file)->read(0, std::as_writable_bytes(std::span(bytes))); !read) return read.error();
  return bytes;
}

// TinyGLTF reads a plus sign in a URI as a space, as only web forms do.
fs::path with_plus_signs(const fs::path& path) {
  std::error_code error;
  if (fs::exists(path, error) || !path.has_relative_path()) return path;
  const fs::path folder = with_plus_signs(path.parent_path());
  for (fs::directory_iterator next(folder, error), end; !error && next != end; next.increment(error)) {
    std::string name = utf8(next->path().filename());
    std::ranges::replace(name, '+', ' ');
    if (name == utf8(path.filename())) return next->path();
  }
  return folder / path.filename();
}

// TinyGLTF asks for buffers and images alike, and goes on without an image that it is refused.
bool read_buffer(std::vector<unsigned char>* bytes, std::string* error, const std::string& name, void* /*user*/) {
  const fs::path path = with_plus_signs(path_from_utf8(name));
  if (extension_of(path) != ".bin") {
    Result<std::unique_ptr<File>> file = open_file(path);
    if (file && open_image(*std::move(file))) return false;
  }
  Result<std::vector<unsigned char>> read = read_whole(path);
  if (!read) {
    *error = read.error().message;
    return false;
  }
  *bytes = *std::move(read);
  return true;
}

bool keep_encoded(tinygltf::Image* image, int /*index*/, std::string* /*error*/, std::string* /*warning*/,
                  int /*width*/, int /*height*/, const unsigned char* bytes, int size, void* /*user*/) {
  if (image->bufferView < 0 && image->uri.empty()) image->image.assign(bytes, bytes + size);
  return true;
}

// TinyGLTF takes a data URI of a type that it does not know, such as WebP, for a file's name.
void decode_other_data_uris(tinygltf::Model& model) {
  for (tinygltf::Image& image : model.images) {
    if (!image.uri.starts_with("data:")) continue;
    const std::string relabelled = "data:application/octet-stream;base64," + image.uri.substr(image.uri.find(',') + 1);
    tinygltf::DecodeDataURI(&image.image, image.mimeType, relabelled, 0, false);
    image.uri.clear();
  }
}

/// All of a .gltf, or the first chunk of a .glb.
std::span<unsigned char> json_of(std::span<unsigned char> file, bool is_binary) {
  constexpr std::size_t header_bytes = 20;
  if (!is_binary || file.size() < header_bytes) return file;
  std::size_t length = 0;
  for (std::size_t byte = 16; byte-- > 12;) length = length << 8U | file[byte];
  return file.subspan(header_bytes, std::min(length, file.size() - header_bytes));
}

// glTF lets an integer be written as 4.0, which TinyGLTF would refuse or take for absent.
void blank_zero_fractions(std::span<unsigned char> json) {
  bool in_string = false;
  for (auto at = json.begin(); at != json.end(); ++at) {
    if (*at == '"') in_string = !in_string;
    if (*at == '\\' && at + 1 != json.end()) ++at;
    if (in_string || *at != '.') continue;
    const auto end = std::find_if(at + 1, json.end(), [](unsigned char digit) { return digit != '0'; });
    if (end != json.end() && std::isalnum(*end) == 0) std::fill(at, end, ' ');
  }
}

// TinyGLTF stops at the first member of an array that is no number, and says nothing.
void check_transforms(const Document& document, std::span<const unsigned char> text) {
  const auto json = nlohmann::json::parse(text.begin(), text.end(), nullptr, false);
  if (!json.contains("nodes")) return;
  constexpr auto lengths = std::to_array<std::pair<const char*, std::size_t>>(
      {{"matrix", 16}, {"translation", 3}, {"rotation", 4}, {"scale", 3}});
  for (const auto& [index, node] : json["nodes"].items()) {
    for (const auto& [name, length] : lengths) {
      const auto found = node.find(name);
      if (found == node.end() || found->is_null()) continue;
      const bool numbers = std::all_of(found->begin(), found->end(), [](const auto& each) { return each.is_number(); });
      if (!numbers || found->size() != length)
        throw document.damaged("the ", name, " of node ", index, " is not ", length, " numbers");
    }
  }
}

void check_extensions(const Document& document) {
  for (const std::string& name : document.model.extensionsRequired) {
    if (std::ranges::count(compressions, name) == 0) continue;
    throw document.damaged("its meshes are compressed with ", name, "; export it without that");
  }
  for (const std::string& name : document.model.extensionsUsed) {
    if (std::ranges::count(known_extensions, name) != 0) continue;
    log_warnings(LogLevel::warning, join(document.path, ": the extension ", name, " is ignored"));
  }
}

}  // namespace

Document::Document(const fs::path& file) : path(file) {
  std::vector<unsigned char> bytes = must(read_whole(file));
  const auto* characters = reinterpret_cast<const char*>(bytes.data());
  const std::string_view text(characters, bytes.size());
  if (text.empty()) throw damaged("the file is empty");
  if (text.starts_with("\xFF\xFE") || text.starts_with("\xFE\xFF")) throw damaged("it is UTF-16; save it as UTF-8");

  const bool is_binary = text.starts_with("glTF");
  blank_zero_fractions(json_of(bytes, is_binary));

  tinygltf::TinyGLTF parser;
  parser.SetImageLoader(keep_encoded, nullptr);
  // The built-in callbacks would also look in the working directory, and expand a name as a shell does.
  tinygltf::FsCallbacks files = {};
  files.FileExists = [](const std::string&, void*) { return true; };
  files.ExpandFilePath = [](const std::string& name, void*) { return name; };
  files.ReadWholeFile = read_buffer;
  parser.SetFsCallbacks(files);

  std::string error;
  std::string refused_images;
  const auto size = static_cast<unsigned>(bytes.size());
  const std::string folder = utf8(file.has_parent_path() ? file.parent_path() : ".");
  const bool parsed = is_binary
                          ? parser.LoadBinaryFromMemory(&model, &error, &refused_images, bytes.data(), size, folder)
                          : parser.LoadASCIIFromString(&model, &error, &refused_images, characters, size, folder);
  check_extensions(*this);
  error.resize(std::min({error.size(), error.find('\n'), std::size_t{400}}));
  if (!parsed) throw damaged("it cannot be read as glTF 2: ", error);
  if (!error.empty()) log_warnings(LogLevel::warning, join(path, ": ", error));
  if (!model.asset.version.starts_with("2.")) throw damaged("it is glTF ", model.asset.version, ", not 2");
  check_transforms(*this, json_of(bytes, is_binary));
  decode_other_data_uris(model);
}

std::span<const std::byte> Document::view_bytes(int view) const {
  const tinygltf::BufferView& found = element(model.bufferViews, view, "buffer view");
  const std::span buffer = std::as_bytes(std::span(element(model.buffers, found.buffer, "buffer").data));
  if (found.byteOffset > buffer.size() || found.byteLength > buffer.size() - found.byteOffset) {
    throw damaged("buffer view ", view, " reaches past the end of its buffer");
  }
  return buffer.subspan(found.byteOffset, found.byteLength);
}

}  // namespace texstream::tool::gltf
