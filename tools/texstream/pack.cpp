// texstream pack: cooks a folder into a pack, or into KTX2 files.
#include "commands.hpp"
#include "support/packing.hpp"

namespace texstream::tool {

Exit pack(const PackOptions& options) {
  const PackReport report = with_progress("cooking", [&](const PackProgressCallback& progress) {
    CookOptions cook = options.cook;
    cook.progress = progress;
    return (options.loose ? cook_loose : cook_pack)(options.folder, options.output, cook);
  });
  print(join(options.output, ": ", Count{report.textures, "texture"}, ", ", Bytes{report.output_bytes}, " written",
             if_any(report.unchanged, "unchanged"), if_any(report.duplicates, "identical to another"),
             if_any(report.failures.size(), "left out"),
             report.skipped != 0 ? join("; ", Count{report.skipped, "other file"}, " skipped") : ""));
  return Exit::done;
}

}  // namespace texstream::tool
