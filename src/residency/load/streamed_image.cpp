#include "residency/load/streamed_image.hpp"

namespace texstream::residency {

const TextureDesc& StreamedImage::desc() const {
  return resident && resident->outdated ? resident->outdated->chain->desc : version->chain->desc;
}

ImageState StreamedImage::state() const {
  if (!version) return {};
  return {.chain = version->chain,
          .resident_bytes = resident ? resident->image->charge.bytes() : 0,
          .resident = is_current() ? resident->level : no_level,
          .loading = is<Loading>() ? as<Loading>()->load->plan().level : no_level,
          .blocked = !is<Idle>() && !is<Loading>(),
          .keeps_failing = keeps_failing(),
          .source_lost = has_lost_source(),
          .decodes_whole = version->unit == ReadUnit::image};
}

LoadPlan StreamedImage::plan(Level level, bool gpu_copies_levels) const {
  return {.source = source(),
          .version = *version,
          .level = level,
          .old_level = is_current() ? resident->level : no_level,
          .old_image = is_current() && gpu_copies_levels ? resident->image.get() : nullptr};
}

}  // namespace texstream::residency
