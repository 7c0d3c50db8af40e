#include "viewer/controls.hpp"

#include <algorithm>
#include <bit>
#include <cmath>

#include "viewer/theme.hpp"

namespace texstream::tool::viewer {
namespace {

void begin_row(const char* title) {
  ImGui::AlignTextToFramePadding();
  label(title, ink::faint);
  ImGui::SameLine(em(10.5F));
  ImGui::SetNextItemWidth(-1);
}

/// From one power of two to another, in `steps` round numbers for each doubling. The value may begin off the scale.
template <class Number>
bool doubling_slider(const char* title, Number& value, std::uint64_t least, std::uint64_t most, const std::string& text,
                     int steps = 4) {
  begin_row(title);
  const int first = std::countr_zero(least) * steps;
  const int last = std::countr_zero(most) * steps;
  int place = std::clamp(static_cast<int>(std::lround(std::log2(static_cast<double>(value)) * steps)), first, last);
  if (!ImGui::SliderInt(join("##", title).c_str(), &place, first, last, text.c_str(), ImGuiSliderFlags_NoInput)) {
    return false;
  }
  value = static_cast<Number>(std::ldexp(1 + static_cast<double>(place % steps) / steps, place / steps));
  return true;
}

bool bytes_slider(const char* title, std::uint64_t& bytes, std::uint64_t least, std::uint64_t most) {
  return doubling_slider(title, bytes, least, most, bytes >= unlimited_budget ? "no limit" : to_text(Bytes{bytes}));
}

void choose_strategy(StagingStrategy& chosen, Backend backend) {
  begin_row("Strategy");
  if (!ImGui::BeginCombo("##strategy", to_text(to_string(chosen)).c_str())) return;
  for (const StagingStrategy strategy :
       {StagingStrategy::automatic, StagingStrategy::persistent, StagingStrategy::persistent_flushed,
        StagingStrategy::orphaned, StagingStrategy::direct}) {
    if (backend == Backend::vulkan && strategy > StagingStrategy::persistent) break;
    if (ImGui::Selectable(to_text(to_string(strategy)).c_str(), strategy == chosen)) chosen = strategy;
  }
  ImGui::EndCombo();
}

void draw_direct_uploads(UploadSettings& settings) {
  constexpr std::uint64_t never = 256_MiB;
  if (bytes_slider("Direct above", settings.direct_threshold, 4_KiB, never) && settings.direct_threshold == never) {
    settings.direct_threshold = UploadSettings{}.direct_threshold;
  }
  ImGui::Checkbox("Go direct when staging is full", &settings.direct_fallback);
}

}  // namespace

Result<void> Controls::draw(Flight& flight) {
  Budget budget = flight.budget();
  bool has_new_budget = bytes_slider("Memory budget", budget.bytes, 512_KiB, 16_GiB);

  Uploader& uploader = flight.streamer().uploader();
  const UploadSettings before = uploader.settings();
  UploadSettings settings = before;
  bytes_slider("Bytes a frame", settings.bytes_per_frame, 4_KiB, 256_MiB);
  doubling_slider("Uploads a frame", settings.uploads_per_frame, 1, 4096, to_text(settings.uploads_per_frame), 1);
  draw_staging(settings);
  if (ImGui::TreeNodeEx("More settings", ImGuiTreeNodeFlags_NoTreePushOnOpen | ImGuiTreeNodeFlags_SpanAvailWidth)) {
    choose_strategy(settings.strategy, backend_);
    doubling_slider("Alignment", settings.staging_alignment, 1, 4096, to_text(Bytes{settings.staging_alignment}), 1);
    if (backend_ == Backend::gl) {
      draw_direct_uploads(settings);
    } else if (ImGui::Checkbox("Stay within the driver's budget", &budget.follow_driver)) {
      has_new_budget = true;
    }
  }
  if (has_new_budget) return flight.set_budget(budget);
  return settings == before ? Result<void>() : uploader.configure(settings);
}

void Controls::draw_staging(UploadSettings& settings) {
  std::uint64_t bytes = staging_bytes_.value_or(settings.staging_bytes);
  if (bytes_slider("Staging", bytes, 64_KiB, 512_MiB)) staging_bytes_ = bytes;
  if (staging_bytes_ && !ImGui::IsItemActive()) settings.staging_bytes = *std::exchange(staging_bytes_, std::nullopt);
}

}  // namespace texstream::tool::viewer
