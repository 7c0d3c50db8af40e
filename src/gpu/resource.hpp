// The objects that a Backend makes. Each frees what it holds in its destructor, without waiting: the release queue
// decides when that is safe.
#pragma once

#include <cstddef>
#include <cstdint>
#include <memory>
#include <span>

#include <texstream/frame.hpp>
#include <texstream/image_usage.hpp>
#include <texstream/texture_desc.hpp>
#include <texstream/upload_settings.hpp>

#include "core/meter.hpp"

namespace texstream::gpu {

class Resource {
 public:
  Resource() = default;
  Resource(const Resource&) = delete;
  Resource& operator=(const Resource&) = delete;
  virtual ~Resource() = default;

  /// Counts against a budget until the derived destructor has freed the memory.
  Charge charge;

 private:
  friend class ReleaseQueue;
  friend class Resources;

  // These are used once the resource is retired.
  std::unique_ptr<Resource> next_;
  Serial last_use_ = {};
};

struct ImageSpec {
  TextureDesc desc = {};
  ImageUsage usage = ImageUsage::sampled | ImageUsage::transfer;
  std::uint32_t samples = 1;
  /// Not 0 for a streamed image. Backend::take_moves() may ask for it by this number.
  std::uint64_t owner = 0;
  /// For an image that counts toward a streamer's budget, the meter that counts it. Such an image lives in pooled
  /// memory. The meter is read only while the image is being made.
  const Meter* budget = nullptr;
  /// A blocking call may be the first to fill it, so the backend prepares it for Backend::fill_on_cpu() if that is
  /// free.
  bool blocking_fill = false;
  /// If video memory is full, it may go to a slower heap. A streamed image never does.
  bool may_spill = true;

  [[nodiscard]] bool is_attachment() const {
    return has(usage, ImageUsage::color_attachment | ImageUsage::depth_attachment);
  }
};

class Image : public Resource {
 public:
  explicit Image(const ImageSpec& spec, bool external = false) : spec_(spec), external_(external) {}

  [[nodiscard]] const ImageSpec& spec() const { return spec_; }
  [[nodiscard]] const TextureDesc& desc() const { return spec_.desc; }
  /// The host owns the native object.
  [[nodiscard]] bool external() const { return external_; }

  /// Takes the cost of fresh memory now, on this worker, and not when the GPU first writes to it. Before any other use.
  virtual void warm() {}
  /// True while the allocator wants it made anew, so that the block that it is in can be freed.
  [[nodiscard]] virtual bool should_move() const { return false; }

  /// A streamer's slot points at it, so its handle is for using it and not for destroying it.
  bool lent = false;
  /// A streamer has given the host an index for it, and so has to hear when the host destroys it.
  bool is_watched = false;

 private:
  ImageSpec spec_;
  bool external_;
};

class Sampler : public Resource {};

/// Memory that any thread may fill, and that Writes read.
class Staging : public Resource {
 public:
  [[nodiscard]] virtual std::span<std::byte> bytes() = 0;
  /// Never `automatic`.
  [[nodiscard]] virtual StagingStrategy strategy() const = 0;
  /// 1 if the memory is coherent. Otherwise ranges in use must not share a unit of this size.
  [[nodiscard]] virtual std::uint64_t atom() const = 0;
  /// Publishes a filled range, before any Write of it is recorded. The range starts on an atom, and ends on one or
  /// with the buffer. Render thread.
  virtual void flush(std::uint64_t offset, std::uint64_t size) = 0;
};

}  // namespace texstream::gpu
