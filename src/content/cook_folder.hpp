// Cooking every texture of a folder on several threads, in order and in bounded memory.
#pragma once

#include <filesystem>
#include <string>
#include <vector>

#include <texstream/pack.hpp>

#include "content/hash.hpp"
#include "content/pack_record.hpp"

namespace texstream::content {

struct Input {
  std::string name;
  std::filesystem::path path;
};

/// Every file under `folder`, sorted by name. Links are followed, but not in circles.
Result<std::vector<Input>> list_inputs(const std::filesystem::path& folder);

/// A texture from an earlier run.
struct Reused {
  std::unique_ptr<ImageReader> reader;
  std::uint64_t stored_bytes = 0;
};

/// Where cooked textures go. The const functions run on any thread; write() on the caller's, in order of name.
class CookTarget {
 public:
  virtual ~CookTarget() = default;

  /// What an earlier run made of an input with this digest, if that is still sound.
  [[nodiscard]] virtual std::optional<Blob> reuse(const Input& input, const Digest& digest) const = 0;
  /// Opens what reuse() gave. `blob` must outlive the reader.
  [[nodiscard]] virtual Result<Reused> open_reused(const Input& input, const Blob& blob) const = 0;
  [[nodiscard]] virtual Result<Blob> encode(const image::Decoded& texture, const Digest& digest) const = 0;
  /// For a file whose texels only a host's Decoder can get at.
  [[nodiscard]] virtual Blob keep_file(image::Buffer file) const = 0;
  virtual Result<void> write(const Input& input, const Digest& digest, const Blob& blob, PackReport& report) = 0;
};

Result<PackReport> cook_inputs(const std::vector<Input>& inputs, CookTarget& target, const CookOptions& options);

}  // namespace texstream::content
