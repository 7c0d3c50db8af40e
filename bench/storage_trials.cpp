// Small textures from storage that is slower than the page cache.
#include <iostream>
#include <thread>

#include <texstream/pack.hpp>

#include "blocking_loader.hpp"
#include "core/error.hpp"
#include "game.hpp"
#include "process.hpp"

namespace texstream::bench {
namespace {

namespace fs = std::filesystem;

constexpr std::chrono::milliseconds read_latency(8);
constexpr int ideal_reads_in_flight = 32;

/// A host's own blocking file, with only the functions that it must have. Every read waits first, whatever its size.
class SlowFile final : public File {
 public:
  explicit SlowFile(std::unique_ptr<File> file) : file_(std::move(file)) {}

  [[nodiscard]] const std::string& name() const override { return file_->name(); }
  [[nodiscard]] std::uint64_t size() const override { return file_->size(); }
  Result<void> read(std::uint64_t offset, std::span<std::byte> out) override {
    std::this_thread::sleep_for(read_latency);
    return file_->read(offset, out);
  }

 private:
  std::unique_ptr<File> file_;
};

/// A texture's id is the number that its name starts with.
class SlowSource final : public Source {
 public:
  explicit SlowSource(const Workload& workload) : workload_(workload) {}

  Result<ResourceId> find(std::string_view name) override { return ResourceId{std::stoul(std::string(name))}; }
  Result<std::unique_ptr<ImageReader>> open(ResourceId id, const DecodeOptions& options) override {
    TS_ASSIGN(auto file, open_file(workload_.path(static_cast<std::uint32_t>(id))));
    return open_image(std::make_unique<SlowFile>(std::move(file)), options);
  }

 private:
  const Workload& workload_;
};

/// From mounting the source until every texture is sharp.
double seconds_to_load(const Workload& workload, const Pace& pace, Game::OpenSource open,
                       const std::function<void()>& just_before = {}) {
  Game game(workload, pace.options, std::move(open));
  if (just_before) just_before();
  const Stopwatch watch;
  game.load_all(pace.period);
  const double seconds = watch.seconds();
  game.verify();
  return seconds;
}

Figures load_slowly(Workload workload, std::uint32_t count) {
  workload.count = count;
  const double seconds =
      seconds_to_load(workload, {{}, display_frame}, [&workload] { return std::make_shared<SlowSource>(workload); });
  const double ideal_ms = static_cast<double>(count * read_latency.count()) / ideal_reads_in_flight;
  return {{"ms", {seconds * 1e3}}, {"ideal_ms", {ideal_ms}}};
}

enum class Storage : std::uint8_t { folder, pack };
enum class Cache : std::uint8_t { kept, dropped };

fs::path pack_of(const Workload& workload) { return workload.folder.string() + ".tpak"; }

// Without zstd, so that the pack holds the same bytes as the folder.
void cook_small_files(const Setup& setup) {
  const Workload workload('e', setup);
  if (!fs::exists(pack_of(workload))) need(cook_pack(workload.folder, pack_of(workload), {.zstd_level = 0}));
}

std::vector<fs::path> files_of(const Workload& workload, Storage storage) {
  if (storage == Storage::pack) return {pack_of(workload)};
  return {fs::directory_iterator(workload.folder), {}};
}

/// Returns how much of the files is in the page cache afterwards, in percent.
double prepare_cache(const std::vector<fs::path>& files, Cache cache) {
  double total = 0;
  double cached = 0;
  for (const fs::path& file : files) {
    cache == Cache::kept ? void(test::read_file(file)) : drop_from_cache(file);
    total += static_cast<double>(fs::file_size(file));
    cached += static_cast<double>(cached_bytes(file));
  }
  const double percent = 100 * cached / total;
  if (cache == Cache::dropped && percent > 1) {
    std::cerr << "warning: the file system kept " << percent << "% of the files in its cache, so the figures named "
              << "uncached are not. Give --files a folder on a disk.\n";
  }
  return percent;
}

Figures load_stored(const Workload& workload, Storage storage, Cache cache) {
  const fs::path path = storage == Storage::pack ? pack_of(workload) : workload.folder;
  std::vector<double> percents;
  const auto open = [&path] { return need(open_source(path)); };
  const auto prepare = [&] { percents.push_back(prepare_cache(files_of(workload, storage), cache)); };
  Figures figures;
  figures["mb_per_s"] = {workload.megabytes_per(seconds_to_load(workload, flat_out(), open, prepare))};
  figures["default_mb_per_s"] = {workload.megabytes_per(seconds_to_load(workload, default_pace(), open, prepare))};
  figures["cached_percent"] = {std::ranges::max(percents)};
  return figures;
}

Figures load_uncached_on_two_threads(const Setup& setup) {
  const Workload workload('e', setup);
  const double percent = prepare_cache(files_of(workload, Storage::folder), Cache::dropped);
  return {{"mb_per_s", load_blocking(workload, tuned_loader).at("mb_per_s")}, {"cached_percent", {percent}}};
}

}  // namespace

void add_storage_trials(std::vector<Trial>& trials) {
  const auto add_slow = [&trials](const char* name, std::uint32_t count) {
    trials.push_back({name, "e", [=](const Setup& setup) { return load_slowly({'e', setup}, count); }, once_if_quick});
  };
  add_slow("slow_storage", 2000);
  add_slow("slow_storage_400", 400);

  const auto add_stored = [&trials](const char* name, Storage storage, Cache cache) {
    const auto run = [=](const Setup& setup) { return load_stored({'e', setup}, storage, cache); };
    trials.push_back({name, "e", run, thrice, cook_small_files});
  };
  add_stored("cached_folder", Storage::folder, Cache::kept);
  add_stored("cached_pack", Storage::pack, Cache::kept);
  add_stored("uncached_folder", Storage::folder, Cache::dropped);
  add_stored("uncached_pack", Storage::pack, Cache::dropped);
  trials.push_back({"uncached_two_threads", "e", load_uncached_on_two_threads, thrice});
}

}  // namespace texstream::bench
