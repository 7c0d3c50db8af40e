#include "residency/slots/fades.hpp"

namespace texstream::residency {

void Fades::start(ShaderIndex slot, std::uint32_t levels) {
  if (frames_ == 0) return;
  // Without memory for the fade, the levels just appear at once.
  had_memory_for([&] {
    Fade& fade = running_[slot];
    fade.min_lod += static_cast<float>(levels);
    fade.step = fade.min_lod / static_cast<float>(frames_);
  });
}

void Fades::advance() {
  for (auto each = running_.begin(); each != running_.end();) {
    auto& [slot, fade] = *each;
    // Nobody sees the frames that the library runs by itself, so a fade in one of them ends at once.
    const bool ends = fade.min_lod < 1.5F * fade.step || context_.in_own_frame();
    fade.min_lod = ends ? 0 : fade.min_lod - fade.step;
    context_.slots().set_min_lod(slot, fade.min_lod);
    each = ends ? running_.erase(each) : std::next(each);
  }
}

}  // namespace texstream::residency
