// The simulated GPU's objects. Each knows how many pending commands use it, and must not die before they have run.
#pragma once

#include <algorithm>

#include "simulation/chance.hpp"
#include "simulation/texel_store.hpp"

namespace texstream::sim {

/// What the GPU counts for itself. It outlives the device, to show leaks.
struct Census {
  std::uint32_t objects = 0;
  /// Of the images that a streamer's budget covers.
  std::uint64_t bytes = 0;
  /// A job is running, and the device allows resources on the render thread alone.
  bool off_thread = false;
};

class Counted {
 public:
  Counted(Census& census, std::uint64_t bytes) : census_(census), bytes_(bytes) {
    require(!census.off_thread, "a resource was made off the render thread");
    ++census.objects;
    census.bytes += bytes;
  }
  Counted(const Counted&) = delete;
  Counted& operator=(const Counted&) = delete;
  ~Counted() {
    require(uses_ == 0, "an image or staging was destroyed while a pending frame uses it");
    require(!census_.off_thread, "a resource was destroyed off the render thread");
    --census_.objects;
    census_.bytes -= bytes_;
  }

  /// A pending command's hold on an object.
  class Use {
   public:
    explicit Use(const Counted& object) : object_(&object) { ++object.uses_; }
    Use(const Use& other) : Use(*other.object_) {}
    Use& operator=(const Use&) = delete;
    ~Use() { --object_->uses_; }

   private:
    const Counted* object_;
  };

 private:
  Census& census_;
  std::uint64_t bytes_;
  mutable std::uint32_t uses_ = 0;
};

class SimImage final : public gpu::Image, public Counted {
 public:
  SimImage(Census& census, const gpu::ImageSpec& spec, std::uint64_t bytes)
      : Image(spec), Counted(census, bytes), texels(spec.desc) {}

  [[nodiscard]] bool should_move() const override { return is_asked_to_move; }

  TexelStore texels;
  mutable bool is_asked_to_move = false;
  /// For noticing a descriptor of an image that has gone.
  std::shared_ptr<const SimImage> self{this, [](const SimImage*) {}};
  /// The workload's note of which version of a file these texels are, once it has compared them all.
  mutable std::optional<std::uint64_t> known_as;
};

class SimStaging final : public gpu::Staging, public Counted {
 public:
  SimStaging(Census& census, std::uint64_t size, StagingStrategy strategy, std::uint64_t atom)
      : Counted(census, 0), strategy_(strategy), atom_(atom), host_(size), device_(atom > 1 ? size : 0) {}

  [[nodiscard]] std::span<std::byte> bytes() override { return host_; }
  [[nodiscard]] StagingStrategy strategy() const override { return strategy_; }
  [[nodiscard]] std::uint64_t atom() const override { return atom_; }

  void flush(std::uint64_t offset, std::uint64_t size) override {
    const std::uint64_t end = offset + size;
    require(offset % atom_ == 0 && end <= host_.size() && (end % atom_ == 0 || end == host_.size()),
            "a flush is not whole atoms");
    if (atom_ > 1) std::ranges::copy(bytes().subspan(offset, size), device_.data() + offset);
  }

  /// What the GPU would read.
  [[nodiscard]] std::span<const std::byte> visible() const { return atom_ > 1 ? device_ : host_; }

 private:
  StagingStrategy strategy_;
  std::uint64_t atom_;
  Bytes host_;
  Bytes device_;
};

}  // namespace texstream::sim
