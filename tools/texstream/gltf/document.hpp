#pragma once

#include <cstddef>
#include <filesystem>
#include <functional>
#include <span>
#include <string_view>
#include <vector>

#include <tiny_gltf.h>

#include "support/failure.hpp"

namespace texstream::tool::gltf {

/// A parsed .gltf or .glb with its buffers. No image is decoded, and one in a file of its own is not even read; one
/// from a data URI is left encoded in Image::image. Nothing in it is checked yet, so follow every index with element().
struct Document {
  /// Gives all of the file that `uri` names in the file `model`.
  using ReadUri =
      std::function<Result<std::vector<unsigned char>>(const std::filesystem::path& model, std::string_view uri)>;

  explicit Document(const std::filesystem::path& file);
  /// From memory. It reads other files only through `read_uri`.
  Document(const std::filesystem::path& file, std::vector<unsigned char> bytes, const ReadUri& read_uri);

  template <class... Parts>
  [[nodiscard]] Failure damaged(const Parts&... parts) const {
    return Failure(utf8(path), ": ", parts...);
  }

  template <class T>
  [[nodiscard]] const T& element(const std::vector<T>& list, int index, std::string_view kind) const {
    if (index < 0 || static_cast<std::size_t>(index) >= list.size()) throw damaged("there is no ", kind, " ", index);
    return list[static_cast<std::size_t>(index)];
  }

  [[nodiscard]] std::span<const std::byte> view_bytes(int view) const;

  std::filesystem::path path;
  tinygltf::Model model;
};

}  // namespace texstream::tool::gltf
