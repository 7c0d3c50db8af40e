#include "scene/report.hpp"

#include <algorithm>

#include "support/console.hpp"
#include "support/json.hpp"

namespace texstream::tool {
namespace {

/// By nearest rank.
double percentile(std::vector<double> values, std::size_t percent) {
  const auto rank = values.begin() + static_cast<std::ptrdiff_t>((values.size() * percent + 99) / 100 - 1);
  std::ranges::nth_element(values, rank);
  return *rank;
}

}  // namespace

void print_summary(const Report& report) {
  const StreamerStats& stats = report.stats;
  print(join("device    ", report.device, ": ", to_string(report.backend), ", ",
             report.abilities.bindless ? "bindless" : "textures bound per draw", ", demand from ",
             report.abilities.feedback ? "shaders" : "the CPU"));
  print(join("frames    ", report.frames, " at ", report.size,
             report.extra_frames != 0 ? join(" and ", report.extra_frames, " more to load") : "", ", in ",
             report.seconds, " s"));
  print(join("textures  ", stats.loaded, " of ", stats.textures, " loaded, ", stats.failed, " failed; ",
             Bytes{stats.full_bytes}, " with every level"));
  print(join("memory    at most ", Bytes{stats.peak_memory_bytes},
             report.all_resident ? ", with no budget" : join(" of a budget of ", Bytes{stats.memory_budget})));
  print(join("uploads   ", Bytes{stats.upload.bytes}, "; in one frame at most ", Bytes{stats.upload.peak_frame_bytes},
             " of a budget of ", Bytes{report.upload_budget}));
  print(join("pump      ", percentile(report.pump_ms, 50), " ms of the render thread in a typical frame, ",
             percentile(report.pump_ms, 100), " ms at most"));
}

void write_json(const std::filesystem::path& path, const Report& report) {
  const StreamerStats& stats = report.stats;
  const Json pump = {{"p50", percentile(report.pump_ms, 50)},
                     {"p99", percentile(report.pump_ms, 99)},
                     {"max", percentile(report.pump_ms, 100)}};
  write_file(path, dump({{"backend", to_string(report.backend)},
                         {"device", valid_text(report.device)},
                         {"bindless", report.abilities.bindless},
                         {"feedback", report.abilities.feedback},
                         {"width", report.size.width},
                         {"height", report.size.height},
                         {"frames", report.frames},
                         {"extra_frames", report.extra_frames},
                         {"seconds", report.seconds},
                         {"all_resident", report.all_resident},
                         {"settled", report.settled},
                         {"textures", stats.textures},
                         {"loaded", stats.loaded},
                         {"resident", stats.resident},
                         {"failed", stats.failed},
                         {"failures", json_texts(report.failures)},
                         {"full_bytes", stats.full_bytes},
                         {"memory_budget", stats.memory_budget},
                         {"peak_memory", stats.peak_memory_bytes},
                         {"memory", stats.memory_bytes},
                         {"slack", stats.slack_bytes},
                         {"peak_decoded", stats.peak_decoded_bytes},
                         {"upload_budget", report.upload_budget},
                         {"peak_upload", stats.upload.peak_frame_bytes},
                         {"uploaded", stats.upload.bytes},
                         {"loads", stats.loads},
                         {"evictions", stats.evictions},
                         {"draws", report.draws},
                         {"instances", report.instances},
                         {"pump_ms", pump}}));
}

}  // namespace texstream::tool
