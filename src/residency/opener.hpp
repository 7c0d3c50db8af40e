#pragma once

#include <memory>
#include <string>

#include "content/mounts.hpp"
#include "gpu/context.hpp"
#include "residency/entry.hpp"
#include "residency/trace_scope.hpp"

namespace texstream::residency {

/// A reader that delivers texels as the device wants them. Destroying it runs the host's code, so never under the lock.
struct OpenFile {
  content::SourceReader opened;
  std::string name;
  Edition edition;
  /// Counts it among the files that may stay open between jobs.
  std::optional<Charge> permit;
};

/// Turns a key into an OpenFile. Any thread, with no lock held.
class Opener {
 public:
  Opener(gpu::Context& context, const content::Mounts& mounts, const DecodeOptions& options, Tracer* tracer)
      : context_(context), mounts_(mounts), options_(options), tracer_(tracer), chains_(context.backend()) {}

  Result<std::shared_ptr<OpenFile>> open(Texture texture, Key key, const Recipe& recipe);
  [[nodiscard]] std::string name(Key key) const { return mounts_.name(key); }

 private:
  Result<std::shared_ptr<OpenFile>> open_or_throw(Texture texture, Key key, const Recipe& recipe);

  gpu::Context& context_;
  const content::Mounts& mounts_;
  const DecodeOptions& options_;
  Tracer* tracer_;
  ChainCache chains_;
};

/// The sampler for `desc`, or its unfiltered twin for a format that the device cannot filter. Any thread.
Result<const gpu::Sampler*> sampler_for(gpu::Context& context, SamplerDesc desc, const TextureDesc& texture);

}  // namespace texstream::residency
