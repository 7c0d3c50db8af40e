#include "support/model_files.hpp"

#include <array>

namespace texstream::test {
namespace {

constexpr std::string_view model_before_buffer =
    R"({"asset": {"version": "2.0"}, "nodes": [{"mesh": 0, "scale": [1, 1, 1]}],
"extensionsUsed": ["KHR_texture_transform"],
"meshes": [{"primitives": [{"attributes": {"POSITION": 0, "NORMAL": 0}, "indices": 1, "material": 0, "mode": 5}]}],
"materials": [{"pbrMetallicRoughness": {"baseColorTexture": {"index": 0,
  "extensions": {"KHR_texture_transform": {"offset": [0.5, 0], "rotation": 1}}}}}],
"textures": [{"source": 0.0}],
"images": [{"uri": "file:///maps/r%C3%B6d 50%.png"}, {"bufferView": 0}, {"uri": "data:image/webp;base64,UklGRg=="}],
"accessors": [{"bufferView": 0, "componentType": 5126, "count": 3, "type": "VEC3", "sparse": {"count": 1,
    "indices": {"bufferView": 1, "byteOffset": 1, "componentType": 5121}, "values": {"bufferView": 0, "byteOffset": 36}}},
  {"bufferView": 1, "componentType": 5121, "count": 3, "type": "SCALAR"}],
"bufferViews": [{"buffer": 0, "byteLength": 48, "byteStride": 12}, {"buffer": 0, "byteOffset": 48, "byteLength": 4}],
"buffers": [{"byteLength": 52)";

Bytes model_json(const std::string& uri) {
  return bytes_of(std::string(model_before_buffer) + (uri.empty() ? "" : R"(, "uri": ")" + uri + '"') + "}]}");
}

Bytes binary_model(Bytes json, const Bytes& buffer) {
  while (json.size() % 4 != 0) put(json, bytes_of(" "));
  Bytes file = bytes_of("glTF");
  put32(file, {2, 28 + json.size() + buffer.size(), json.size(), 0x4E4F534A});
  put(file, json);
  put32(file, {buffer.size(), 0x004E4942});
  put(file, buffer);
  return file;
}

}  // namespace

Bytes sample_model_buffer() {
  constexpr std::array<float, 12> positions{0, 0, 0, 1, 0, 0, 0, 1, 0, 2, 0, 0};
  Bytes buffer;
  put(buffer, std::as_bytes(std::span(positions)));
  put(buffer, bytes_of({0, 1, 2, 0}));
  return buffer;
}

std::map<std::string, Bytes> sample_models() {
  const std::string base64 = "AAAAAAAAAAAAAAAAAACAPwAAAAAAAAAAAAAAAAAAgD8AAAAAAAAAQAAAAAAAAAAAAAECAA==";
  return {{"external.gltf", model_json(R"(..\\parts/a%20b+c.bin)")},
          {"embedded.gltf", model_json("data:application/octet-stream;base64," + base64)},
          {"binary.glb", binary_model(model_json(""), sample_model_buffer())}};
}

}  // namespace texstream::test
