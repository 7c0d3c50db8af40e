#include "markdown.hpp"

#include <cctype>
#include <iomanip>
#include <sstream>

#include "core/error.hpp"

namespace texstream::bench {
namespace {

/// About three significant digits, with commas between thousands.
std::string rounded(std::optional<double> value) {
  if (!value) return "";
  const bool is_whole = *value >= 100 || *value == static_cast<int>(*value);
  std::ostringstream stream;
  stream << std::fixed << std::setprecision(is_whole ? 0 : 1 + int{*value < 10} + int{*value < 0.1}) << *value;
  std::string text = stream.str();
  for (std::size_t at = is_whole ? text.size() : 0; at > 3;) text.insert(at -= 3, ",");
  return text;
}

std::string goal_cell(const std::optional<Goal>& goal, double value) {
  if (!goal) return "";
  std::ostringstream text;
  text << (goal->is_most ? "At most " : "At least ") << goal->limit << (goal->is_met_by(value) ? "" : ": **missed**");
  return text.str();
}

class MarkdownTables {
 public:
  MarkdownTables(const Report& report, std::ostream& out) : report_(report), out_(out) {}

  void write_ratios(std::string_view name, Topic topic) {
    begin(name, {"Name", "Measured", "Ratio", "Goal"});
    for (const Ratio& ratio : all_ratios()) {
      const std::optional<double> value = report_.value(ratio);
      if (ratio.topic != topic || !value) continue;
      const std::string divisor = ratio.denominator ? " / " + cell(*ratio.denominator) : "";
      row({concat("`", ratio.name, "`"), concat(cell(ratio.numerator), divisor, " ", ratio.unit),
           ratio.denominator ? rounded(value) : "", goal_cell(ratio.goal, *value)});
    }
  }

  void write_throughput() {
    begin("throughput", {"MB/s", "Flat out, fresh", "Default, fresh", "Flat out, reused", "Default, reused"});
    for (const char letter : {'a', 'b', 'c', 'd'}) {
      const std::string suffix = {'_', letter};
      row({std::string(1, static_cast<char>(std::toupper(letter))), cell({"cold" + suffix, "mb_per_s"}),
           cell({"default" + suffix, "fresh_mb_per_s"}), cell({"warm" + suffix, "mb_per_s"}),
           cell({"default" + suffix, "mb_per_s"})});
    }
  }

  void write_frame_times() {
    begin("frame times", {"The render thread, ms", "Median", "99th percentile"});
    const auto times = [this](const std::string& label, const std::string& trial, const std::string& prefix) {
      row({label, cell({trial, prefix + "p50_ms"}), cell({trial, prefix + "p99_ms"})});
    };
    times("Loading A into fresh memory", "frames_a", "fresh_");
    times("Loading A into reused memory", "frames_a", "warm_");
    times("Loading B into fresh memory", "frames_b", "fresh_");
    times("Loading B into reused memory", "frames_b", "warm_");
    times("With nothing to do", "empty_frames", "");
  }

  void write_cache() {
    begin("cache", {"E, MB/s", "Flat out", "Default", "In the cache at the start"});
    for (const std::string state : {"cached", "uncached"}) {
      for (const std::string kind : {"folder", "pack"}) {
        const std::string trial = concat(state, "_", kind);
        const std::string cached = cell({trial, "cached_percent"});
        row({concat("A ", kind, ", ", state), cell({trial, "mb_per_s"}), cell({trial, "default_mb_per_s"}),
             cached.empty() ? "" : cached + "%"});
      }
    }
  }

  void write_others() {
    begin("others", {"What", "Measured"});
    row({"Heap allocations in idle frames, in idle frames with feedback, and in lookups",
         concat(cell({"idle", "allocations"}), ", ", cell({"feedback", "idle_allocations"}), " and ",
                cell({"lookup", "allocations"}))});
    row({"Feedback, for each slot that is quiet, and that reports",
         concat(cell({"feedback", "ns_per_quiet_slot"}), " and ", cell({"feedback", "ns_per_reporting_slot"}), " ns")});
    row({"Tiles enqueued from 8 threads", cell({"enqueue", "per_s_from_8"}) + " a second"});
    row({"Cooking C into a pack", cell({"cook", "mb_per_s"}) + " MB/s of texels"});
  }

  void write_gl() {
    begin("gl", {"OpenGL upload", "In `enqueue()`, ms", "In the frame, ms"});
    row({"Plain `glTexSubImage2D`", "", cell({"gl", "tex_sub_image_ms"})});
    for (const std::string strategy : {"persistent", "persistent_flushed", "orphaned", "direct"}) {
      row({concat("`", strategy, "`"), cell({"gl", strategy + "_enqueue_ms"}), cell({"gl", strategy + "_frame_ms"})});
    }
  }

 private:
  [[nodiscard]] std::string cell(const Term& term) const { return rounded(report_.value(term)); }

  void begin(std::string_view name, const std::vector<std::string>& headings) {
    out_ << std::exchange(separator_, "\n") << "<!-- bench: " << name << " -->\n";
    row(headings);
    row(std::vector<std::string>(headings.size(), "---"));
  }

  void row(const std::vector<std::string>& cells) {
    for (const std::string& text : cells) out_ << "| " << text << (text.empty() ? "" : " ");
    out_ << "|\n";
  }

  const Report& report_;
  std::ostream& out_;
  const char* separator_ = "";
};

}  // namespace

void write_markdown(const Report& report, std::ostream& out) {
  MarkdownTables tables(report, out);
  tables.write_ratios("floor", Topic::floor);
  tables.write_throughput();
  tables.write_ratios("frames", Topic::frames);
  tables.write_frame_times();
  tables.write_ratios("storage", Topic::storage);
  tables.write_cache();
  tables.write_ratios("blocking", Topic::blocking);
  tables.write_ratios("scaling", Topic::scaling);
  tables.write_others();
  tables.write_gl();
}

}  // namespace texstream::bench
