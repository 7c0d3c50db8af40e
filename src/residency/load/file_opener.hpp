#pragma once

#include <memory>
#include <optional>
#include <string>

#include "content/mounts.hpp"
#include "core/meter.hpp"
#include "gpu/context.hpp"
#include "residency/load/chain_cache.hpp"
#include "residency/load/file_version.hpp"
#include "residency/load/open_file_limit.hpp"
#include "residency/load/trace_scope.hpp"
#include "residency/texture/image_id.hpp"
#include "residency/texture/settings.hpp"
#include "upload/engine.hpp"

namespace texstream::residency {

/// Says which file an image comes from, and how it is imported. Workers get a copy of their own.
struct ImageSource {
  ImageId image;
  Key key;
  /// Lives as long as the streamer.
  const ImportSettings* settings = nullptr;
  /// One of the textures that show the image. The host's tracer knows the load by it.
  Texture texture;
};

/// A reader that delivers texels as the device wants them. Destroying it runs the host's code, so under the streamer's
/// lock it has to go through close_later().
struct OpenFile final : DeferredAction {
  content::SourceReader opened;
  std::string name;
  FileVersion version;
  /// Counts it among the files that may stay open between jobs. A file without one is closed when its job ends.
  std::optional<Charge> permit;

  /// Deferring a file only keeps it alive until the lock is released.
  void run() override {}
};

/// Closes `file`, if it is not null, on a worker. If there is no memory for that, this thread closes it once the lock
/// is released. Under the streamer's lock.
void close_later(upload::Engine& upload, std::shared_ptr<OpenFile> file) noexcept;

/// Turns a key into an OpenFile. Any thread, with no lock held.
class FileOpener {
 public:
  FileOpener(gpu::Context& context, const content::Mounts& mounts, const DecodeOptions& options, Tracer* tracer)
      : context_(context), mounts_(mounts), options_(options), tracer_(tracer), chains_(context.backend()) {}

  Result<std::shared_ptr<OpenFile>> open(const ImageSource& source);
  [[nodiscard]] std::string name(Key key) const { return mounts_.name(key); }

 private:
  Result<std::shared_ptr<OpenFile>> open_or_throw(const ImageSource& source);

  gpu::Context& context_;
  const content::Mounts& mounts_;
  const DecodeOptions& options_;
  Tracer* tracer_;
  ChainCache chains_;
};

}  // namespace texstream::residency
