// How much work sources ask of the file system, counted in its calls.
#include <atomic>
#include <ctime>
#include <future>
#include <thread>

#include <dirent.h>
#include <dlfcn.h>
#include <sys/stat.h>

#include <texstream/streamer.hpp>

#include "content/cooking.hpp"
#include "support/gpu.hpp"
#include "support/manual_jobs.hpp"

namespace {

struct Calls {
  std::atomic<int> listings = 0;
  /// Of files whose name holds "counted".
  std::atomic<int> stats = 0;
  /// While this is set, the clock is an hour ahead, so no file has changed recently.
  std::atomic<bool> files_are_old = false;
  /// While this is set, the clock stands at 0 and so do the times of folders, as within one tick of a coarse clock.
  std::atomic<bool> folders_hide_changes = false;
  /// The next listing runs this first.
  std::atomic<const std::function<void()>*> during_listing = nullptr;
};

Calls& calls() {
  static Calls all;
  return all;
}

}  // namespace

// NOLINTBEGIN(bugprone-reserved-identifier,cert-dcl*,readability-identifier-naming): the linker chooses these names.
extern "C" {
int __real_stat(const char* path, struct stat* status);
time_t __real_time(time_t* out);

int __wrap_stat(const char* path, struct stat* status) {
  if (std::string_view(path).find("counted") != std::string_view::npos) ++calls().stats;
  if (__real_stat(path, status) != 0) return -1;
  if (calls().folders_hide_changes && S_ISDIR(status->st_mode)) {
    status->st_ctim = status->st_mtim = {};
    status->st_size = 0;
  }
  return 0;
}

time_t __wrap_time(time_t* out) {
  return calls().folders_hide_changes ? 0 : __real_time(out) + (calls().files_are_old ? 3600 : 0);
}

// The standard library lists folders from its own shared object, which the linker cannot wrap.
DIR* fdopendir(int fd) {
  ++calls().listings;
  if (const auto* action = calls().during_listing.exchange(nullptr)) (*action)();
  return reinterpret_cast<decltype(&fdopendir)>(dlsym(RTLD_NEXT, "fdopendir"))(fd);
}
}
// NOLINTEND(bugprone-reserved-identifier,cert-dcl*,readability-identifier-naming)

namespace texstream::test {
namespace {

Bytes grey_file(int level) { return make_ktx2({.format = Format::r8_unorm}, {bytes_of({level})}); }

std::string numbered(std::string_view stem, int number) { return std::string(stem) + std::to_string(number) + ".ktx2"; }

class Misses : public Cooking {
 protected:
  static constexpr int files = 800;

  Misses() {
    for (int i = 0; i < files; ++i) add(numbered("Walls/mod", i), {});
  }
  void TearDown() override { calls().files_are_old = calls().folders_hide_changes = false; }

  int listings_for_misses(int count) {
    const int before = calls().listings;
    for (int i = 0; i < count; ++i) {
      EXPECT_TRUE(fails(open_name(*source, numbered("walls/base", i)), ErrorCode::not_found));
    }
    return calls().listings - before;
  }

  std::shared_ptr<Source> source = layer_sources({must(open_folder(input))});
};

TEST_F(Misses, ListEachFolderOnceUntilItChanges) {
  calls().files_are_old = true;
  EXPECT_EQ(listings_for_misses(1000), 2);
  // The folder's times have to move on by a tick of their clock.
  std::this_thread::sleep_for(std::chrono::milliseconds(20));
  add("Walls/NEW.ktx2", grey_file(1));
  EXPECT_TRUE(succeeds(open_name(*source, "walls/new.ktx2")));
  EXPECT_EQ(listings_for_misses(1000), 0);
}

TEST_F(Misses, ListALargeFolderThatJustChangedSeldomYetNoticeWhatItsTimesHide) {
  calls().folders_hide_changes = true;
  source = must(open_folder(input / "Walls"));
  EXPECT_LE(listings_for_misses(files), 16);
  add("Walls/NEW.ktx2", grey_file(1));
  listings_for_misses(files / 16);
  EXPECT_TRUE(succeeds(open_name(*source, "new.ktx2")));
}

TEST_F(Misses, DoNotWaitForAnotherThreadsListing) {
  add("Walls/a.ktx2", grey_file(1));
  std::future<bool> other;
  const std::function<void()> open_on_another_thread = [&] {
    other = std::async(std::launch::async, [&] { return open_name(*source, "walls/A.ktx2").has_value(); });
    EXPECT_EQ(other.wait_for(std::chrono::seconds(60)), std::future_status::ready);
  };
  calls().during_listing = &open_on_another_thread;
  listings_for_misses(1);
  EXPECT_TRUE(other.get());
}

class Watching : public Cooking {
 protected:
  void run_frames(int count) {
    for (; count > 0; --count) {
      Frame frame = streamer.begin_frame(gpu->begin());
      gpu->submit(streamer.end_frame(std::move(frame)));
      jobs->run_all();
    }
  }

  /// Long enough for loads to end, and for the streamer to tell sources what was released.
  void settle() { run_frames(75); }

  static int files_checked_by(Source& source) {
    const int before = calls().stats;
    EXPECT_TRUE(source.take_changes().empty());
    return calls().stats - before;
  }

  std::vector<Texture> acquire_ten(const Mount& mount) {
    std::vector<Texture> textures(10);
    for (int i = 0; Texture & texture : textures) texture = streamer.acquire(mount.key(numbered("counted", i++)));
    settle();
    return textures;
  }

  void release(std::span<const Texture> textures) {
    for (const Texture texture : textures) must(streamer.release(texture));
    settle();
  }

  void add_ten(int level) const {
    for (int i = 0; i < 10; ++i) add(numbered("counted", i), grey_file(level));
  }

  std::shared_ptr<Source> watch(const std::filesystem::path& path) const {
    return must(open_source(path, {.watch = true}));
  }

  std::unique_ptr<Gpu> gpu = make_gpu();
  std::shared_ptr<ManualJobs> jobs = std::make_shared<ManualJobs>();
  Streamer streamer = must(Streamer::create(gpu->device(), {.upload = {.staging_bytes = 1_MiB}, .jobs = jobs}));
};

TEST_F(Watching, EndsWithTheTextureInEveryLayerAndBeginsAgain) {
  add_ten(1);
  work.write("mod/readme.txt", {});
  const auto layers = layer_sources({watch(input), watch(work.path() / "mod")});
  const Mount mount = streamer.mount(layers);
  const std::vector<Texture> textures = acquire_ten(mount);
  EXPECT_EQ(files_checked_by(*layers), 20);
  release(std::span(textures).first(7));
  EXPECT_EQ(files_checked_by(*layers), 6);

  const Texture again = streamer.acquire(mount.key("counted0.ktx2"));
  settle();
  EXPECT_EQ(files_checked_by(*layers), 8);
  work.write("mod/counted0.ktx2", make_ktx2({.extent = {2, 2}}, {noise(16)}));
  settle();
  EXPECT_EQ(must(streamer.status(again)).desc.value_or(TextureDesc{}).extent.width, 2);
}

TEST_F(Watching, LastsWhileAnyMountOrDirectCallerUsesTheFile) {
  const auto folder = watch(input);
  const Mount first = streamer.mount(folder);
  const Mount second = streamer.mount(folder);
  EXPECT_FALSE(open_name(*folder, "counted9.ktx2"));
  const std::vector<Texture> textures = acquire_ten(first);
  acquire_ten(second);
  release(textures);
  EXPECT_EQ(files_checked_by(*folder), 10);
  streamer.unmount(second);
  EXPECT_EQ(files_checked_by(*folder), 1);
}

TEST_F(Watching, SurvivesAReleaseAndAnAcquireAtAnyDistance) {
  add_ten(1);
  const auto folder = watch(input);
  const Key key = streamer.mount(folder).key("counted0.ktx2");
  Texture texture = streamer.acquire(key);
  for (int frames_between = 0; frames_between < 48; frames_between += 6) {
    must(streamer.release(texture));
    run_frames(frames_between);
    texture = streamer.acquire(key);
    run_frames(45);
    EXPECT_EQ(files_checked_by(*folder), 1) << frames_between;
  }
}

TEST_F(Watching, CoversTheFramesOfASequenceWhileItsArrayLives) {
  add_ten(1);
  const auto folder = watch(input);
  const Mount mount = streamer.mount(folder);
  const std::array frames{mount.key("counted0.ktx2"), mount.key("counted1.ktx2")};
  const Texture array = streamer.acquire(must(streamer.sequence(frames)), {.shape = Shape::d2_array});
  settle();
  EXPECT_EQ(files_checked_by(*folder), 2);
  release({&array, 1});
  EXPECT_EQ(files_checked_by(*folder), 0);
}

TEST_F(Watching, ForgetsWhichFileStoodInForAName) {
  add("WALL.ktx2", grey_file(1));
  const auto folder = watch(input);
  const ResourceId id = must(folder->find("wall.ktx2"));
  for (int round = 0; round < 2; ++round) {
    const std::shared_ptr<void> token = folder->keep_watching(id);
    EXPECT_EQ(must(folder->open(id, {}))->info().warnings.size(), 1) << round;
    EXPECT_EQ(must(folder->open(id, {}))->info().warnings.size(), 0) << round;
  }
}

TEST_F(Watching, ANewPackIsComparedOnlyInTheTexturesThatAreUsed) {
  add_ten(1);
  must(cook());
  const auto source = watch(pack);
  const std::vector<Texture> textures = acquire_ten(streamer.mount(source));
  release(std::span(textures).first(7));
  add_ten(2);
  must(cook());
  EXPECT_EQ(source->take_changes().size(), 3);
}

}  // namespace
}  // namespace texstream::test
