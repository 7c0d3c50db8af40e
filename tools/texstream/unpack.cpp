// texstream unpack: a KTX2 file for each entry of a pack.
#include "commands.hpp"
#include "support/packing.hpp"

namespace texstream::tool {

Exit unpack(const UnpackOptions& options) {
  const PackReport report = with_progress("unpacking", [&](const PackProgressCallback& progress) {
    return texstream::unpack(options.pack, options.output, progress);
  });
  print(join(options.output, ": ", Count{report.textures, "texture"}, ", ", Bytes{report.output_bytes}, " written",
             if_any(report.failures.size(), "left out")));
  return report.failures.empty() ? Exit::done : Exit::failed;
}

}  // namespace texstream::tool
