#pragma once

#include <memory>
#include <set>
#include <vector>

#include <texstream/device.hpp>
#include <texstream/source.hpp>

#include "simulation/sim_jobs.hpp"

namespace texstream::sim {

/// One state of a file. Its texels follow from `number`, so any image can be checked against it.
struct Version {
  enum class Health : std::uint8_t { good, missing, damaged };

  std::uint64_t number = 0;
  TextureDesc desc;
  ReadUnit unit = ReadUnit::bytes;
  Health health = Health::good;
};

[[nodiscard]] TextureDesc random_desc(Chance& chance, Shape shape, Format format, std::uint32_t greatest_side);
[[nodiscard]] Shape random_shape(Chance& chance);
/// Whether the image holds, texel for texel, one of these versions from some level down.
[[nodiscard]] bool is_one_of(const SimImage& image, std::span<const Version> versions);
/// Whether that layer of an array image holds one of these 2D versions, from some level down.
[[nodiscard]] bool has_layer(const SimImage& image, std::uint32_t layer, std::span<const Version> versions);
/// Whether the image is that reserved texture, in that shape.
[[nodiscard]] bool is_fallback(const SimImage& image, ShaderIndex which, Shape shape);

/// Files that change, break and are slow to come back.
class SimSource final : public Source {
 public:
  struct Resource {
    Shape shape = Shape::d2;
    /// The last is current.
    std::vector<Version> versions;
    /// Versions before this one were of the id's previous owner.
    std::size_t first_own = 0;
    /// The frames in or after which the id was recycled.
    std::set<Serial> recycled;
  };

  SimSource(Chance& chance, SimJobs& jobs, std::uint32_t count, std::optional<Shape> shape = std::nullopt);
  /// A source whose files all have one 2D description, in every version, as the frames of an animation do.
  static std::shared_ptr<SimSource> of_frames(Chance& chance, SimJobs& jobs, std::uint32_t count);
  ~SimSource() override;

  /// Gives the resource a new version, which is good unless faults are on.
  void rewrite(ResourceId id);
  [[nodiscard]] Resource& resource(ResourceId id) { return resources_[static_cast<std::size_t>(id)]; }
  [[nodiscard]] std::size_t size() const { return resources_.size(); }

  Result<std::unique_ptr<ImageReader>> open(ResourceId id, const DecodeOptions& options) override;

 private:
  class Reader;

  Chance& chance_;
  SimJobs& jobs_;
  std::uint32_t fault_odds_;
  std::vector<Resource> resources_;
  std::optional<TextureDesc> only_desc_;
  std::uint32_t readers_ = 0;
};

}  // namespace texstream::sim
