// Opening a large pack, and cooking one.
#include <fcntl.h>
#include <unistd.h>

#include <texstream/pack.hpp>

#include "core/error.hpp"
#include "workload.hpp"

namespace texstream::bench {
namespace {

std::uint32_t pack_entries(const Setup& setup) { return setup.quick ? 10'000 : 100'000; }

std::filesystem::path large_pack(const Setup& setup) { return setup.folder / concat(pack_entries(setup), ".tpak"); }

std::string entry_name(std::uint32_t entry) { return concat("district_", entry / 1000, "/texture_", entry, ".ktx2"); }

void cook_large_pack(const Setup& setup) {
  if (std::filesystem::exists(large_pack(setup))) return;
  const test::TempFolder loose;
  for (std::uint32_t entry = 0; entry < pack_entries(setup); ++entry) {
    // Each differs, so that the pack shares none.
    test::Bytes texel;
    test::put32(texel, {entry});
    loose.write(entry_name(entry), test::make_ktx2({}, {texel}));
  }
  need(cook_pack(loose.path(), large_pack(setup)));
}

// Beside reading a hundredth as many loose files of 21 KB, with three system calls each.
Figures open_large_pack(const Setup& setup) {
  const Stopwatch opening;
  const std::shared_ptr<Pack> pack = need(open_pack(large_pack(setup)));
  const ResourceId last = need(pack->find(entry_name(pack_entries(setup) - 1)));
  const double open_ms = opening.ms();
  need(pack->open(last, {}));
  require(pack->entries().size() == pack_entries(setup), "the pack has lost entries");

  const Workload small('d', setup);
  std::vector<std::filesystem::path> paths(pack_entries(setup) / 100);
  for (std::uint32_t i = 0; i < paths.size(); ++i) paths[i] = small.path(i);
  test::Bytes buffer(64_KiB);
  const Stopwatch reading;
  for (const std::filesystem::path& path : paths) {
    const int file = open(path.c_str(), O_RDONLY);
    if (file < 0 || read(file, buffer.data(), buffer.size()) <= 0) throw std::runtime_error("cannot read a loose file");
    close(file);
  }
  return {{"loose_ms", {reading.ms()}}, {"open_ms", {open_ms}}};
}

// Every file is decoded, filtered and compressed, but the pack stores each of the workload's few pictures once.
Figures cook(const Setup& setup) {
  const Workload pictures('c', setup);
  const test::TempFolder output;
  const Stopwatch watch;
  need(cook_pack(pictures.folder, output.path() / "c.tpak"));
  const double seconds = watch.seconds();

  const std::shared_ptr<Pack> pack = need(open_pack(output.path() / "c.tpak"));
  test::Bytes texels(chain_bytes(pictures.desc));
  std::vector<LevelPart> parts;
  for (std::span<std::byte> rest = texels; !rest.empty(); rest = rest.subspan(parts.back().out.size())) {
    const auto level = static_cast<std::uint32_t>(parts.size());
    parts.push_back({.level = level, .out = rest.first(level_bytes(pictures.desc, level))});
  }
  pictures.verify([&](std::uint32_t texture) {
    const auto reader = need(pack->open(need(pack->find(pictures.file_name(texture))), {}));
    need(reader->read(parts, *std::pmr::get_default_resource()));
    return std::span<const std::byte>(texels);
  });
  return {{"mb_per_s", {pictures.megabytes_per(seconds)}}};
}

}  // namespace

void add_pack_trials(std::vector<Trial>& trials) {
  trials.push_back({.name = "pack", .workloads = "d", .run = open_large_pack, .prepare = cook_large_pack});
  trials.push_back({.name = "cook", .workloads = "c", .run = cook, .repeats = once});
}

}  // namespace texstream::bench
