// texstream view: a tour of files, folders and packs, or of a glTF model.
#include <algorithm>

#include "commands.hpp"
#include "gltf/model.hpp"
#include "scene/flight.hpp"
#include "scene/gallery.hpp"
#include "support/console.hpp"
#include "support/failure.hpp"
#include "support/output.hpp"

namespace texstream::tool {
namespace {

Exit view_model(const ViewOptions& options) {
  if (options.paths.size() > 1) {
    complain("a glTF model must be the only PATH");
    return Exit::usage;
  }
  const gltf::Model model(options.paths.front());
  fly(options.flight, model.most_textures(), [&](Stage& stage) { return model.build(stage); });
  return Exit::done;
}

Exit view_textures(const ViewOptions& options) {
  const Catalog catalog = list_textures(options.paths);
  for (const std::string& fault : catalog.faults) complain(fault);
  if (catalog.textures.empty()) throw Failure("no textures were found");
  const auto build = [&](Stage& stage) { return build_gallery(stage, catalog.textures); };
  if (fly(options.flight, catalog.textures.size(), build) == 0) throw Failure("no texture could be loaded");
  return catalog.faults.empty() ? Exit::done : Exit::failed;
}

}  // namespace

Exit view(const ViewOptions& options) {
  for (const std::filesystem::path& path : options.paths) {
    check_distinct(options.flight.picture, path);
    if (options.flight.report) check_distinct(*options.flight.report, path);
  }
  return std::ranges::any_of(options.paths, gltf::is_model) ? view_model(options) : view_textures(options);
}

}  // namespace texstream::tool
