#pragma once

#include "core/index_lists.hpp"
#include "core/side_table.hpp"
#include "residency/demand/demand.hpp"
#include "residency/demand/draw_table.hpp"

namespace texstream::residency {

/// Keeps the Demand of every texture. A frame visits only the textures that were drawn and those that have just gone
/// out of view. Under the streamer's lock. Only add() allocates.
class DemandTracker {
 public:
  /// Unsteady demand is held for `window` ticks.
  explicit DemandTracker(Tick window) : window_(window) {}

  /// With `report_every_use`, collect() reports the texture even when its demand has not changed.
  void add(Texture texture, std::uint32_t resolution, bool report_every_use);
  /// Does nothing if the texture was never added.
  void remove(Texture texture);
  /// Tells which resolutions share a level, once the header of the file has been read.
  void set_sizes(Texture texture, const MipSizes& sizes) { records_[texture].sizes = sizes; }

  /// Makes the texture visible until this tick ends, at no less than `resolution`.
  void assume(Texture texture, std::uint32_t resolution);
  /// Makes the texture unseen now, and drops what the draw path has noted of it.
  void forget(Texture texture);

  /// Takes in what the draw path has noted. Calls report(texture, changed), where `changed` is true if the texture has
  /// come into view or wants another level.
  template <class Report>
  void collect(Report&& report) {
    draw_table_.drain([&](std::uint32_t index, std::uint32_t resolution) {
      Record* record = records_.at_index(index);
      if (!record) return;
      const bool changed = note(index, *record, resolution);
      if (changed || record->report_every_use) report(draw_table_.texture_at(index), changed);
    });
  }
  /// True if any texture was wanted in this tick.
  [[nodiscard]] bool has_demand() const { return has_demand_; }
  /// Starts the next tick. Calls went_unseen(texture) for each texture whose demand has run out.
  template <class WentUnseen>
  void end_tick(WentUnseen&& went_unseen) {
    while (const Texture texture = expire_next()) went_unseen(texture);
    ++tick_;
    has_demand_ = false;
  }

  const Demand& operator[](Texture texture) const { return records_[texture].demand; }
  [[nodiscard]] Tick tick() const { return tick_; }
  [[nodiscard]] DrawTable& draw_table() { return draw_table_; }
  [[nodiscard]] const DrawTable& draw_table() const { return draw_table_; }

 private:
  struct Record {
    explicit Record(Demand first_demand) : demand(first_demand) {}

    /// The attribute lets the next member use its padding.
    [[no_unique_address]] Demand demand;
    bool report_every_use = false;
    MipSizes sizes;
    IndexLinks links;
  };
  /// The two kinds of visible texture expire after different times.
  enum class Visible : std::uint8_t { steady, flickering, count };
  friend class IndexLists<DemandTracker, Visible>;

  IndexLinks& links(std::uint32_t index) { return records_[Texture::from_bits(index)].links; }
  bool note(std::uint32_t index, Record& record, std::uint32_t resolution);
  Texture expire_next();

  Tick window_;
  Tick tick_ = 1;
  bool has_demand_ = false;
  DrawTable draw_table_;
  SideTable<Texture, Record> records_;
  /// The visible textures by when they were last wanted, oldest first.
  IndexLists<DemandTracker, Visible> visible_{*this};
};

}  // namespace texstream::residency
