#include "simulation/sequence_workload.hpp"

namespace texstream::sim {

SequenceWorkload::SequenceWorkload(const Stage& stage)
    : stage_(stage),
      source_(SimSource::of_frames(stage.chance, stage.jobs, stage.chance.between(1, 3))),
      mount_(stage.streamer.mount(source_)) {
  for (std::size_t id = 0; id < source_->size(); ++id) frames_.push_back(mount_.key(ResourceId{id}));
  array_ = require(stage.streamer.sequence(frames_));
}

void SequenceWorkload::act() {
  Streamer& streamer = stage_.streamer;
  const TextureRequest request{.content = Content::data, .shape = Shape::d2_array};
  const ResourceId frame = random_frame();
  require(streamer.layer(mount_.key(frame)) == static_cast<std::uint32_t>(frame), "a frame has another's layer");
  if (!texture_) {
    texture_.emplace(streamer, stage_.chance.one_in(2) ? array_ : mount_.key(frame), request);
    return;
  }
  switch (stage_.chance.below(4)) {
    case 0: return texture_.reset();
    case 1: return require(streamer.evict(*texture_));
    default:
      source_->rewrite(frame);
      if (stage_.chance.one_in(2)) streamer.reload(mount_.key(frame));
  }
}

void SequenceWorkload::draw() {
  if (!texture_) return;
  const ShaderIndex index = stage_.streamer.use(*texture_);
  const bool resident = stage_.streamer.resident_index(*texture_).has_value();
  stage_.draw(
      index, 0, [source = source_, resident, latest = must_be_latest_](const SimImage& image, const gpu::SlotInfo&) {
        if (image.spec().owner == 0) return require(!resident, "a resident sequence shows a fallback");
        require(image.desc().layers == source->size(), "a sequence has lost or gained a frame");
        for (std::uint32_t layer = 0; layer < image.desc().layers; ++layer) {
          const std::span<const Version> versions = source->resource(ResourceId{layer}).versions;
          require(has_layer(image, layer, latest ? versions.last(1) : versions), "a layer does not hold its frame");
        }
      });
}

void SequenceWorkload::mend() {
  for (std::size_t id = 0; id < frames_.size(); ++id) {
    if (source_->resource(ResourceId{id}).versions.back().health != Version::Health::good)
      source_->rewrite(ResourceId{id});
  }
  stage_.streamer.reload(mount_.key(random_frame()));
}

void SequenceWorkload::require_arrived() {
  if (!texture_) return;
  const TextureStatus status = require(stage_.streamer.status(*texture_));
  if (status.error && status.error->message.find("slots of the table") != std::string::npos) return;
  require(!status.error && status.resident_level == 0, "a sequence never arrived");
  must_be_latest_ = true;
}

}  // namespace texstream::sim
