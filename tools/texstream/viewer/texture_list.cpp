#include "viewer/texture_list.hpp"

#include <algorithm>
#include <set>
#include <sstream>
#include <tuple>

#include "support/text.hpp"
#include "viewer/theme.hpp"

namespace texstream::tool::viewer {
namespace {

enum class Column : std::uint8_t { name, state, resident, wanted, size, format, memory, error };

struct Heading {
  const char* title;
  /// In heights of the font; with none, it shares what is left.
  float width;
  /// A narrower list, in the same unit, hides it until the user asks.
  float least_room = 0;
};

constexpr auto headings = std::to_array<Heading>({{"Name", 0},
                                                  {"State", 3.7F},
                                                  {"Resident", 4.9F},
                                                  {"Wanted", 4.4F},
                                                  {"Size", 5.2F},
                                                  {"Format", 7.6F, 60},
                                                  {"Memory", 4.7F, 48},
                                                  {"Error", 0}});

std::pair<std::string_view, ImU32> state_label(TextureState state) {
  switch (state) {
    case TextureState::loading: return {"loading", ink::waiting};
    case TextureState::evicted: return {"evicted", ink::faint};
    case TextureState::resident: return {"resident", ink::good};
    case TextureState::failed: return {"failed", ink::bad};
    default: return {"empty", ink::faint};
  }
}

std::string level_text(std::optional<std::uint32_t> level) { return level ? to_text(*level) : "-"; }

std::string size_text(const TextureStatus& status) {
  if (!status.desc) return "-";
  const std::uint32_t layers = layer_count(*status.desc);
  return join(status.desc->extent, layers > 1 ? join(" [", layers, "]") : "");
}

std::string_view format_text(const TextureStatus& status) {
  return status.desc ? format_info(status.desc->format).name : "-";
}

/// Without the name that it begins with.
std::string cause_text(const TextureList::Row& row) {
  if (!row.status.error) return {};
  const std::string message = printable(row.status.error->message);
  return message.starts_with(row.name + ": ") ? message.substr(row.name.size() + 2) : message;
}

/// Names differ most at their ends, so one that is too long loses its start.
std::string fitted_name(std::string_view name, float width) {
  const auto width_of = [](std::string_view text) {
    return ImGui::CalcTextSize(text.data(), text.data() + text.size()).x;
  };
  if (width_of(name) <= width) return std::string(name);
  while (!name.empty() && ((name.front() & 0xC0) == 0x80 || width_of(name) > width - em(1))) name.remove_prefix(1);
  return join("...", name);
}

bool has_every_word(const TextureList::Row& row, const std::vector<std::string>& words) {
  if (words.empty()) return true;
  const std::string text = lower_case(join(row.name, " ", state_label(row.status.state).first, " ",
                                           size_text(row.status), " ", format_text(row.status), " ", cause_text(row)));
  return std::ranges::all_of(words, [&](const std::string& word) { return text.find(word) != std::string::npos; });
}

std::pair<std::uint64_t, std::string_view> sort_key(const TextureList::Row& row, Column column) {
  const TextureStatus& status = row.status;
  switch (column) {
    case Column::name: return {0, row.name};
    case Column::state: return {0, state_label(status.state).first};
    case Column::resident: return {status.resident_level.value_or(UINT32_MAX), {}};
    case Column::wanted: return {status.wanted_level.value_or(UINT32_MAX), {}};
    case Column::size:
      return {status.desc ? std::uint64_t{status.desc->extent.width} * status.desc->extent.height : 0, {}};
    case Column::format: return {0, format_text(status)};
    case Column::memory: return {status.bytes, {}};
    default: return {status.error ? 0U : 1U, {}};
  }
}

}  // namespace

void TextureList::set_scene(const Scene& scene) {
  found_.clear();
  rows_.clear();
  std::set<Texture> listed;
  for (const auto& [texture, name] : scene.textures) {
    if (listed.insert(texture).second) rows_.push_back({texture, printable(name)});
  }
  next_refresh_ = {};
}

bool TextureList::refresh(const Streamer& streamer) {
  using Clock = std::chrono::steady_clock;
  const Clock::time_point started = Clock::now();
  if (started < next_refresh_) return false;
  for (Row& row : rows_) {
    Result<TextureStatus> status = streamer.status(row.texture);
    row.status = status ? *std::move(status) : TextureStatus{TextureState::failed, status.error()};
  }
  arrange();
  // However long the list, it takes a small share of the time.
  next_refresh_ = started + std::max<Clock::duration>(std::chrono::milliseconds(100), 30 * (Clock::now() - started));
  return true;
}

void TextureList::arrange() {
  std::vector<std::string> words;
  std::istringstream typed(lower_case(search_.data()));
  for (std::string word; typed >> word;) words.push_back(word);
  found_.clear();
  for (const Row& row : rows_) {
    if (has_every_word(row, words)) found_.push_back(&row);
  }
  if (sort_column_ < 0) return;
  std::ranges::sort(found_, [this, column = static_cast<Column>(sort_column_)](const Row* a, const Row* b) {
    const auto order = sort_key(*a, column) <=> sort_key(*b, column);
    return std::is_eq(order) ? a < b : std::is_lt(order) != descending_;
  });
}

void TextureList::take_sort_order() {
  ImGuiTableSortSpecs* order = ImGui::TableGetSortSpecs();
  if (!order || !std::exchange(order->SpecsDirty, false)) return;
  sort_column_ = order->SpecsCount > 0 ? order->Specs->ColumnIndex : -1;
  descending_ = order->SpecsCount > 0 && order->Specs->SortDirection == ImGuiSortDirection_Descending;
  arrange();
}

void TextureList::draw_search(const StreamerStats& stats) {
  // ImGui 1.90 focuses a field only in a window that began its frame with the focus.
  if (wants_focus_ && ImGui::IsWindowFocused()) {
    ImGui::SetKeyboardFocusHere();
    wants_focus_ = false;
  } else if (wants_focus_) {
    ImGui::SetWindowFocus();
  }
  ImGui::SetNextItemWidth(std::min(em(20), ImGui::GetContentRegionAvail().x / 2));
  if (ImGui::InputTextWithHint("##search", "Search names, states, errors  ( / )", search_.data(), search_.size()))
    arrange();
  ImGui::SameLine();
  label(found_.size() == rows_.size() ? to_text(Count{rows_.size(), "texture"})
                                      : join(found_.size(), " of ", rows_.size()));
  for (const auto& [count, state] :
       {std::pair(stats.resident, TextureState::resident), std::pair(stats.loading, TextureState::loading),
        std::pair(stats.evicted, TextureState::evicted), std::pair(stats.failed, TextureState::failed)}) {
    if (count == 0) continue;
    ImGui::SameLine(0, em(1));
    label(join(count, " ", state_label(state).first), state_label(state).second);
  }
}

bool TextureList::draw_row(const Row& row) const {
  const TextureStatus& status = row.status;
  ImGui::TableNextRow();
  ImGui::TableNextColumn();
  const std::string name = fitted_name(row.name, ImGui::GetContentRegionAvail().x);
  ImGui::PushID(&row);
  const bool clicked = ImGui::Selectable("##row", row.texture == selected_, ImGuiSelectableFlags_SpanAllColumns);
  ImGui::PopID();
  tooltip(status.error ? printable(status.error->message) : name != row.name ? row.name : "");
  ImGui::SameLine(0, 0);
  label(name);
  ImGui::TableNextColumn();
  label(state_label(status.state).first, state_label(status.state).second);
  const bool is_short = status.resident_level && status.wanted_level && status.resident_level > status.wanted_level;
  ImGui::TableNextColumn();
  label(level_text(status.resident_level), is_short ? ink::waiting : ink::plain);
  ImGui::TableNextColumn();
  label(level_text(status.wanted_level));
  ImGui::TableNextColumn();
  label(size_text(status));
  ImGui::TableNextColumn();
  label(format_text(status), ink::faint);
  ImGui::TableNextColumn();
  label_right(status.bytes != 0 ? to_text(Bytes{status.bytes}) : "-");
  ImGui::TableNextColumn();
  label(cause_text(row), ink::bad);
  return clicked;
}

std::optional<Texture> TextureList::draw(const StreamerStats& stats) {
  draw_search(stats);
  constexpr ImGuiTableFlags flags = ImGuiTableFlags_ScrollY | ImGuiTableFlags_RowBg | ImGuiTableFlags_Resizable |
                                    ImGuiTableFlags_Hideable | ImGuiTableFlags_Sortable | ImGuiTableFlags_SortTristate |
                                    ImGuiTableFlags_NoBordersInBody | ImGuiTableFlags_PadOuterX;
  const auto is_hidden = [room = ImGui::GetContentRegionAvail().x](const Heading& heading) {
    return room < em(heading.least_room);
  };
  // A table keeps the columns that it first had, so each set of them has its own.
  if (!ImGui::BeginTable(to_text(std::ranges::count_if(headings, is_hidden)).c_str(), headings.size(), flags))
    return std::nullopt;
  for (const Heading& heading : headings) {
    const float width = heading.width;
    const ImGuiTableColumnFlags sizing =
        width > 0 ? ImGuiTableColumnFlags_WidthFixed : ImGuiTableColumnFlags_WidthStretch;
    ImGui::TableSetupColumn(heading.title, sizing | (is_hidden(heading) ? ImGuiTableColumnFlags_DefaultHide : 0),
                            width > 0 ? em(width) : 1);
  }
  ImGui::TableSetupScrollFreeze(0, 1);
  ImGui::TableHeadersRow();
  take_sort_order();

  std::optional<Texture> clicked;
  ImGuiListClipper clipper;
  clipper.Begin(static_cast<int>(found_.size()));
  while (clipper.Step()) {
    for (int i = clipper.DisplayStart; i < clipper.DisplayEnd; ++i) {
      const Row& row = *found_[static_cast<std::size_t>(i)];
      if (draw_row(row)) clicked = selected_ = row.texture;
    }
  }
  ImGui::EndTable();
  return clicked;
}

}  // namespace texstream::tool::viewer
