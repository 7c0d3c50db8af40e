#include "viewer/plot.hpp"

#include <algorithm>
#include <cmath>

#include "support/text.hpp"
#include "viewer/theme.hpp"

namespace texstream::tool::viewer {
namespace {

constexpr std::size_t plotted_frames = 148;

}  // namespace

void Plot::add(double value, double limit) {
  if (samples_.size() == plotted_frames) samples_.pop_front();
  samples_.push_back({value, limit});
}

void Plot::draw() const {
  Sample most;
  for (const auto& [value, limit] : samples_) most = {std::max(most.value, value), std::max(most.limit, limit)};
  const Sample latest = samples_.empty() ? Sample{} : samples_.back();
  label(title_, ink::faint);
  ImGui::SameLine();
  label_right(latest.limit > 0 ? join(format_(latest.value), " of ", format_(latest.limit))
                               : join(format_(latest.value), ", peak ", format_(most.value)));

  const ImVec2 corner = ImGui::GetCursorScreenPos();
  const ImVec2 size(ImGui::GetContentRegionAvail().x, em(3));
  ImGui::Dummy(size);
  ImDrawList& canvas = *ImGui::GetWindowDrawList();
  const float floor = corner.y + size.y;
  canvas.AddRectFilled(corner, {corner.x + size.x, floor}, IM_COL32(0, 0, 0, 110), ImGui::GetStyle().FrameRounding);
  const double top = 1.12 * std::max({most.value, most.limit, 1e-9});
  const auto height_of = [&](double value) { return std::round(floor - size.y * static_cast<float>(value / top)); };
  const float step = size.x / plotted_frames;
  float left = corner.x + step * static_cast<float>(plotted_frames - samples_.size());
  for (const auto& [value, limit] : samples_) {
    const float y = height_of(value);
    canvas.AddRectFilled({left, y}, {left + step, floor}, with_alpha(color_, 90));
    if (value > 0) canvas.AddRectFilled({left, y - 1}, {left + step, std::min(y + 1, floor)}, color_);
    if (limit > 0) canvas.AddRectFilled({left, height_of(limit) - 1}, {left + step, height_of(limit)}, ink::plain);
    left += step;
  }
}

}  // namespace texstream::tool::viewer
