// The command's glTF reader, up to the triangles of each mesh. It opens no file: every buffer URI gets the same bytes.
#include <algorithm>
#include <cstdlib>

#include "gltf/primitive.hpp"
#include "gltf/uri.hpp"
#include "support/console.hpp"
#include "support/model_files.hpp"

namespace texstream::tool {

// In place of the command's own, which would print a line for most inputs.
void log_warnings(LogLevel /*level*/, std::string_view /*message*/) {}

namespace {

Result<std::vector<unsigned char>> same_buffer(const std::filesystem::path& model, std::string_view uri) {
  static_cast<void>(gltf::path_of(model, uri));
  const test::Bytes buffer = test::sample_model_buffer();
  const auto* first = reinterpret_cast<const unsigned char*>(buffer.data());
  return std::vector(first, first + buffer.size());
}

void read_model(std::vector<unsigned char> bytes) {
  const gltf::Document document("input", std::move(bytes), same_buffer);
  for (const tinygltf::Image& image : document.model.images) {
    static_cast<void>(gltf::path_of(document.path, image.uri));
    if (image.bufferView >= 0) static_cast<void>(document.view_bytes(image.bufferView));
  }
  // An accessor with no buffer view may rightly stand for millions of zeros, which would only make the run slow.
  const auto is_large = [](const tinygltf::Accessor& accessor) {
    return accessor.bufferView < 0 && accessor.count > 4096;
  };
  if (std::ranges::any_of(document.model.accessors, is_large)) return;
  for (const tinygltf::Mesh& mesh : document.model.meshes) {
    for (const tinygltf::Primitive& primitive : mesh.primitives) {
      const Geometry geometry = gltf::read_primitive(document, primitive);
      const auto is_stray = [&](std::uint32_t index) { return index >= geometry.vertices.size(); };
      if (std::ranges::any_of(geometry.indices, is_stray)) std::abort();
    }
  }
}

}  // namespace
}  // namespace texstream::tool

// Any exception but a Failure would end the command without naming the file, so it counts as a crash.
extern "C" int LLVMFuzzerTestOneInput(const std::uint8_t* data, std::size_t size) try {
  texstream::tool::read_model({data, data + size});
  return 0;
} catch (const texstream::tool::Failure&) {
  return 0;
}
