#include "residency/demand/feedback.hpp"

#include <algorithm>

namespace texstream::residency {
namespace {

// Calls visit(position, word) for the words that are not 0. The test of a whole block compiles to vector code.
template <class Visit>
void for_each_set(std::span<const std::uint32_t> words, Visit&& visit) {
  constexpr std::size_t block = 32;
  for (std::size_t first = 0; first < words.size(); first += block) {
    if (first + block <= words.size()) {
      std::uint32_t any = 0;
      for (std::size_t i = 0; i < block; ++i) any |= words[first + i];
      if (any == 0) continue;
    }
    for (std::size_t i = first; i < std::min(first + block, words.size()); ++i) {
      if (words[i] != 0) visit(static_cast<std::uint32_t>(i), words[i]);
    }
  }
}

}  // namespace

// Only one capture is read in a frame. Two at once would merge the views before and after a camera cut.
bool Feedback::collect(Monitor& monitor, const Sampled& sampled) {
  const auto age = [](const std::optional<Capture>& each) { return std::pair(!each, each ? each->frame : Serial{}); };
  std::optional<Capture>& oldest = *std::ranges::min_element(captures_, {}, age);
  if (!oldest || oldest->frame > context_.completed()) return false;
  const auto words = [&] {
    const Monitor::Unlocked unlocked(monitor);
    return context_.backend().read_feedback(context_.table_of(oldest->frame), oldest->slots);
  }();
  for_each_set(words, [&](std::uint32_t slot, std::uint32_t resolution) { sampled(slot, oldest->frame, resolution); });
  oldest.reset();
  return true;
}

void Feedback::capture(std::uint32_t slot_count) {
  const gpu::Table table = context_.table_of(context_.latest());
  std::optional<Capture>& capture = captures_[static_cast<std::size_t>(table)];
  // A capture that is still here belongs to a frame that was never submitted.
  capture.reset();
  if (!enabled_ || context_.in_own_frame()) return;
  // Seven is coprime to the sixteen phases, and keeps successive ones far apart.
  phase_ = (phase_ + 7) % gpu::SlotHeader::feedback_phases;
  context_.backend().capture_feedback(context_.commands(), table, slot_count);
  capture = Capture{context_.latest(), slot_count};
}

}  // namespace texstream::residency
