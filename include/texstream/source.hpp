// Where textures come from.
#pragma once

#include <cstdint>
#include <filesystem>
#include <memory>
#include <string>
#include <string_view>
#include <vector>

#include <texstream/export.hpp>
#include <texstream/image.hpp>
#include <texstream/result.hpp>

namespace texstream {

/// A source's own number for one of its textures. It means nothing without that source.
enum class ResourceId : std::uint64_t {};

/// Implement this to stream from your own archive or bitmap manager. Every function may be called from several
/// threads at once.
class TEXSTREAM_API Source {
 public:
  virtual ~Source() = default;

  /// Called on workers, again whenever more levels are needed. To decode an ordinary file, pass it to open_image()
  /// with `options`. An error that is_transient() is retried; any other shows the checkerboard. The source outlives
  /// the reader.
  virtual Result<std::unique_ptr<ImageReader>> open(ResourceId id, const DecodeOptions& options) = 0;

  /// The id of a name. Runs inside Mount::key(), so it must not block. By default a source has no names.
  virtual Result<ResourceId> find(std::string_view name);

  /// What messages call `id`. Must not block. By default "#" and the number.
  [[nodiscard]] virtual std::string name(ResourceId id) const;

  /// The ids whose texels changed since the last call; the streamer reloads them. Called on a worker, a few times a
  /// second, if watches() is true.
  virtual std::vector<ResourceId> take_changes() { return {}; }
  [[nodiscard]] virtual bool watches() const { return false; }

  /// Lets a source that watches() learn when it may stop. The streamer calls this on a worker before it opens `id`, and
  /// destroys the token soon after the last texture that uses `id` is released. The source outlives the token.
  [[nodiscard]] virtual std::shared_ptr<void> keep_watching(ResourceId /*id*/) { return nullptr; }

  /// Return true if the textures lie in one archive in the order of their ids, as in a pack. Waiting textures of one
  /// priority are then opened in that order, and not in the order of their requests. Asked once, by mount().
  [[nodiscard]] virtual bool is_stored_by_id() const { return false; }
};

struct FolderOptions {
  /// Reload textures whose files change.
  bool watch = false;
};

/// The files under `folder`, by their UTF-8 paths within it. Any thread.
TEXSTREAM_API Result<std::shared_ptr<Source>> open_folder(const std::filesystem::path& folder,
                                                          const FolderOptions& options = {});

/// Several sources as one, addressed by name. A name comes from the last layer that has it, so list patches and mods
/// after what they override. Any thread.
[[nodiscard]] TEXSTREAM_API std::shared_ptr<Source> layer_sources(std::vector<std::shared_ptr<Source>> layers);

/// A folder or a pack, whichever `path` is. Any thread.
TEXSTREAM_API Result<std::shared_ptr<Source>> open_source(const std::filesystem::path& path,
                                                          const FolderOptions& options = {});

}  // namespace texstream
