// texstream pack: cooks a folder into a pack, or into KTX2 files.
#include "commands.hpp"
#include "cook/model_uses.hpp"
#include "cook/pack_report.hpp"
#include "support/output.hpp"
#include "support/packing.hpp"

namespace texstream::tool {
namespace {

/// Makes the report's folder, as cooking does for the pack, and fails now and not after a long cook.
void prepare_report(const std::filesystem::path& report, const std::filesystem::path& output) {
  namespace fs = std::filesystem;
  std::error_code ignored;
  const fs::path path = fs::weakly_canonical(fs::absolute(report), ignored);
  if (!path.empty() && path == fs::weakly_canonical(fs::absolute(output), ignored)) {
    throw Failure(utf8(report), ": the report would overwrite the output");
  }
  fs::create_directories(path.parent_path(), ignored);
  check_writable(report);
}

}  // namespace

Exit pack(const PackOptions& options) {
  if (options.report) prepare_report(*options.report, options.output);
  CookOptions cook = options.cook;
  if (!cook.content) cook.uses = find_model_uses(options.folder);
  cook.report_unchanged = options.report.has_value();
  cook.progress_interval = std::chrono::milliseconds(200);
  const PackReport report = with_progress("cooking", [&](const PackProgressCallback& progress) {
    cook.progress = progress;
    return (options.loose ? cook_loose : cook_pack)(options.folder, options.output, cook);
  });
  print(join(options.output, ": ", Count{report.textures, "texture"}, ", ", Bytes{report.output_bytes}, " written",
             if_any(report.unchanged, "unchanged"), if_any(report.duplicates, "identical to another"),
             if_any(report.failures.size(), "left out"),
             report.skipped != 0 ? join("; ", Count{report.skipped, "other file"}, " skipped") : ""));
  print_worst_entries(report);
  if (options.report) write_file(*options.report, pack_report_json(report));
  return Exit::done;
}

}  // namespace texstream::tool
