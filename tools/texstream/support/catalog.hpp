// From the paths on a command line to the textures behind them.
#pragma once

#include <filesystem>
#include <map>
#include <memory>
#include <optional>
#include <span>
#include <string>
#include <vector>

#include <texstream/source.hpp>
#include <texstream/streamer.hpp>

namespace texstream::tool {

/// One texture of a source.
struct Entry {
  std::shared_ptr<Source> source;
  ResourceId id = {};

  [[nodiscard]] std::string name() const { return source->name(id); }
  Result<std::unique_ptr<ImageReader>> open(const DecodeOptions& options = {}) const {
    return source->open(id, options);
  }
};

/// The file at `path`, or with a name, that entry of the pack or folder at `path`.
[[nodiscard]] Entry find_entry(const std::filesystem::path& path, const std::optional<std::string>& name = {});

struct Catalog {
  struct Item {
    Entry entry;
    /// Nothing if the header is damaged.
    std::optional<TextureDesc> desc;
  };

  /// In the order of the paths, and by name within each.
  std::vector<Item> textures;
  /// Each pack's own texture at index 0.
  std::vector<Entry> fallbacks;
  /// The packs themselves.
  std::vector<std::filesystem::path> packs;
  /// Files in folders that are no textures by content or by extension.
  std::size_t skipped = 0;
  /// A message for each path or subfolder that could not be listed.
  std::vector<std::string> faults;
};

[[nodiscard]] Catalog::Item with_header(Entry entry);

/// Reads the header of everything in these files, folders and packs.
[[nodiscard]] Catalog list_textures(std::span<const std::filesystem::path> paths, const FolderOptions& options = {});

/// Gives entries their keys, mounting each source once.
class Mounts {
 public:
  explicit Mounts(Streamer& streamer) : streamer_(streamer) {}

  [[nodiscard]] Key key(const Entry& entry);

 private:
  Streamer& streamer_;
  std::map<const Source*, Mount> mounts_;
};

/// 2D, 2D array or 3D: the shape in which a shader can address every texel of `desc` by its position, on any device.
[[nodiscard]] Shape flat_shape(const TextureDesc& desc);

}  // namespace texstream::tool
