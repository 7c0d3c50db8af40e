#include "gltf/document.hpp"

#include <algorithm>
#include <array>
#include <cctype>
#include <queue>

#include "gltf/glb.hpp"
#include "gltf/uri.hpp"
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

// TinyGLTF takes a data URI of a type that it does not know, such as WebP, for a file's name.
std::vector<unsigned char> decode_data_uri(const std::string& uri) {
  std::vector<unsigned char> bytes;
  std::string type;
  tinygltf::DecodeDataURI(&bytes, type, "data:application/octet-stream;base64," + uri.substr(uri.find(',') + 1), 0,
                          false);
  return bytes;
}

/// Answers TinyGLTF when it asks for a file. The name that it gives is of no use, since it garbles plus and percent
/// signs. But it asks for the buffers first and in order, and goes on without an image that it is refused.
class BufferReader {
 public:
  BufferReader(fs::path model, const nlohmann::json& json, Document::ReadUri read_uri)
      : model_(std::move(model)), read_uri_(std::move(read_uri)) {
    if (!json.contains("buffers")) return;
    for (const nlohmann::json& buffer : json["buffers"]) {
      if (!buffer.contains("uri") || !buffer["uri"].is_string()) continue;
      const auto& uri = buffer["uri"].get_ref<const std::string&>();
      if (!uri.empty() && !tinygltf::IsDataURI(uri)) uris_.push(uri);
    }
  }

  static bool on_read(std::vector<unsigned char>* bytes, std::string* error, const std::string& /*name*/, void* self) {
    BufferReader& reader = *static_cast<BufferReader*>(self);
    if (reader.uris_.empty()) return false;
    Result<std::vector<unsigned char>> read = reader.read_next();
    if (!read) {
      reader.fault_ = *error = read.error().message;
      return false;
    }
    *bytes = *std::move(read);
    return true;
  }

  /// Why a buffer could not be read, with its true name.
  [[nodiscard]] const std::string& fault() const { return fault_; }

 private:
  Result<std::vector<unsigned char>> read_next() {
    const std::string uri = std::move(uris_.front());
    uris_.pop();
    if (uri.starts_with("data:")) return decode_data_uri(uri);
    return read_uri_(model_, uri);
  }

  fs::path model_;
  Document::ReadUri read_uri_;
  std::queue<std::string> uris_;
  std::string fault_;
};

// The built-in callbacks would also look in the working directory, and expand a name as a shell does. TinyGLTF 2.9
// keeps them unless every one is replaced. This is a template because 2.7 has no callback for the size.
template <class Callbacks = tinygltf::FsCallbacks>
Callbacks file_callbacks(BufferReader& buffers) {
  Callbacks files = {};
  files.FileExists = [](const std::string&, void*) { return true; };
  files.ExpandFilePath = [](const std::string& name, void*) { return name; };
  files.ReadWholeFile = BufferReader::on_read;
  files.WriteWholeFile = [](std::string*, const std::string&, const std::vector<unsigned char>&, void*) {
    return false;
  };
  if constexpr (requires { files.GetFileSizeInBytes; }) {
    // The size is only compared with a limit, and BufferReader has its own.
    files.GetFileSizeInBytes = [](std::size_t* size, std::string*, const std::string&, void*) {
      *size = 0;
      return true;
    };
  }
  files.user_data = &buffers;
  return files;
}

bool keep_encoded(tinygltf::Image* image, int /*index*/, std::string* /*error*/, std::string* /*warning*/,
                  int /*width*/, int /*height*/, const unsigned char* bytes, int size, void* /*user*/) {
  if (image->bufferView < 0 && image->uri.empty()) image->image.assign(bytes, bytes + size);
  return true;
}

void decode_other_data_uris(tinygltf::Model& model) {
  for (tinygltf::Image& image : model.images) {
    if (!image.uri.starts_with("data:")) continue;
    image.image = decode_data_uri(image.uri);
    image.uri.clear();
  }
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
void check_transforms(const Document& document, const nlohmann::json& json) {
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

Document::Document(const fs::path& file)
    : Document(file, must(read_whole(file)),
               [](const fs::path& from, std::string_view uri) { return read_whole(locate(from, uri)); }) {}

Document::Document(const fs::path& file, std::vector<unsigned char> bytes, const ReadUri& read_uri) : path(file) {
  const auto* characters = reinterpret_cast<const char*>(bytes.data());
  const std::string_view text(characters, bytes.size());
  if (text.empty()) throw damaged("the file is empty");
  if (text.starts_with("\xFF\xFE") || text.starts_with("\xFE\xFF")) throw damaged("it is UTF-16; save it as UTF-8");

  const JsonPlace place = find_json(text, text.size());
  const std::span<unsigned char> json_text = std::span(bytes).subspan(place.offset, place.size);
  blank_zero_fractions(json_text);
  const auto json = nlohmann::json::parse(json_text.begin(), json_text.end(), nullptr, false);
  BufferReader buffers(file, json, read_uri);

  tinygltf::TinyGLTF parser;
  parser.SetImageLoader(keep_encoded, nullptr);
  parser.SetFsCallbacks(file_callbacks(buffers));

  std::string error;
  std::string refused_images;
  const auto size = static_cast<unsigned>(bytes.size());
  const std::string folder = utf8(file.has_parent_path() ? file.parent_path() : ".");
  const bool parsed = is_glb(text)
                          ? parser.LoadBinaryFromMemory(&model, &error, &refused_images, bytes.data(), size, folder)
                          : parser.LoadASCIIFromString(&model, &error, &refused_images, characters, size, folder);
  check_extensions(*this);
  error.resize(std::min({error.size(), error.find('\n'), std::size_t{400}}));
  if (!buffers.fault().empty()) throw damaged("a buffer cannot be read: ", buffers.fault());
  if (!parsed) throw damaged("it cannot be read as glTF 2: ", error);
  if (!error.empty()) log_warnings(LogLevel::warning, join(path, ": ", error));
  if (!model.asset.version.starts_with("2.")) throw damaged("it is glTF ", model.asset.version, ", not 2");
  check_transforms(*this, json);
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
