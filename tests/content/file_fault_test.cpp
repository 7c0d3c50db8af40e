// Faults of the file system that pass. The linker sends the library's system calls through the wrappers below.
#include <atomic>
#include <cerrno>
#include <thread>

#include <dirent.h>
#include <dlfcn.h>
#include <sys/stat.h>
#include <sys/uio.h>

#include <texstream/streamer.hpp>

#include "content/cooking.hpp"
#include "support/gpu.hpp"

namespace {

/// While one is not 0, it is the errno of that call for each file whose name holds "faulty".
struct Faults {
  std::atomic<int> open = 0;
  std::atomic<int> stat = 0;
  /// The errno of listing any folder.
  std::atomic<int> list = 0;
  /// So many of the next reads, of any file, find their handle stale.
  std::atomic<int> stale_reads = 0;
  std::atomic<int> refused_calls = 0;
  std::atomic<int> opened_files = 0;
};

Faults& faults() {
  static Faults all;
  return all;
}

bool is_faulty(const char* path) { return std::string_view(path).find("faulty") != std::string_view::npos; }

int refuse(int error) {
  ++faults().refused_calls;
  errno = error;
  return -1;
}

}  // namespace

// NOLINTBEGIN(bugprone-reserved-identifier,cert-dcl*,readability-identifier-naming): the linker chooses these names.
extern "C" {
int __real_open(const char* path, int flags, ...);
int __real_stat(const char* path, struct stat* status);
ssize_t __real_pread(int descriptor, void* out, std::size_t count, off_t offset);
ssize_t __real_preadv(int descriptor, const iovec* outs, int count, off_t offset);

// Nothing that is linked into this program creates a file through open(), so no mode follows.
int __wrap_open(const char* path, int flags, ...) {
  if (const int error = faults().open; error != 0 && is_faulty(path)) return refuse(error);
  ++faults().opened_files;
  return __real_open(path, flags, 0600);
}

int __wrap_stat(const char* path, struct stat* status) {
  if (const int error = faults().stat; error != 0 && is_faulty(path)) return refuse(error);
  return __real_stat(path, status);
}

ssize_t __wrap_pread(int descriptor, void* out, std::size_t count, off_t offset) {
  if (faults().stale_reads == 0) return __real_pread(descriptor, out, count, offset);
  --faults().stale_reads;
  return refuse(ESTALE);
}

ssize_t __wrap_preadv(int descriptor, const iovec* outs, int count, off_t offset) {
  return faults().stale_reads == 0 ? __real_preadv(descriptor, outs, count, offset) : refuse(ESTALE);
}

// The standard library lists folders from its own shared object, which the linker cannot wrap.
DIR* fdopendir(int fd) {
  if (faults().list == 0) return reinterpret_cast<decltype(&fdopendir)>(dlsym(RTLD_NEXT, "fdopendir"))(fd);
  refuse(faults().list);
  return nullptr;
}
}
// NOLINTEND(bugprone-reserved-identifier,cert-dcl*,readability-identifier-naming)

namespace texstream::test {
namespace {

using Ids = std::vector<ResourceId>;

Bytes red_file(int level) { return make_ktx2({.extent = {16, 16}}, {repeated({level, 0, 0, 255}, 256)}); }

class FileFault : public Cooking {
 protected:
  void TearDown() override {
    faults().open = faults().stat = faults().list = faults().stale_reads = faults().refused_calls = 0;
  }
};

TEST_F(FileFault, ThoseOfASaveOrANetworkAreTransient) {
  const auto path = work.write("faulty.ktx2", red_file(1));
  for (const int error : {EACCES, EPERM, ESTALE, ETXTBSY, EBUSY, EHOSTDOWN, ENETUNREACH, ENOTCONN}) {
    faults().open = error;
    EXPECT_TRUE(fails(open_file(path), ErrorCode::interrupted, "faulty.ktx2: ")) << error;
  }
  faults().open = ELOOP;
  EXPECT_TRUE(fails(open_file(path), ErrorCode::io));
}

TEST_F(FileFault, ANameInAnotherCaseIsNotMissingWhileItsFolderCannotBeListed) {
  add("Wall.ktx2", red_file(1));
  const auto source = must(open_folder(input));
  faults().list = ESTALE;
  EXPECT_TRUE(fails(open_name(*source, "wall.ktx2"), ErrorCode::interrupted, "wall.ktx2: "));
  faults().list = EACCES;
  EXPECT_TRUE(fails(open_name(*source, "gone.ktx2"), ErrorCode::not_found)) << "a folder may be meant not to be listed";
  faults().list = 0;
  EXPECT_TRUE(succeeds(open_name(*source, "wall.ktx2")));
}

TEST_F(FileFault, TheWatcherKeepsAChangeThatItCannotSeeYet) {
  add("faulty.ktx2", red_file(1));
  const auto source = must(open_folder(input, {.watch = true}));
  must(open_name(*source, "faulty.ktx2"));
  faults().stat = ESTALE;
  add("faulty.ktx2", red_file(2));
  EXPECT_EQ(source->take_changes(), Ids{});
  faults().stat = 0;
  EXPECT_EQ(source->take_changes(), Ids{must(source->find("faulty.ktx2"))});
}

TEST_F(FileFault, AWatchedPackThatIsLockedIsTriedAgain) {
  const auto path = work.path() / "faulty.tpak";
  add("a.ktx2", red_file(1));
  must(cook_pack(input, path));
  const auto source = must(open_source(path, {.watch = true}));
  must(open_name(*source, "a.ktx2"));
  add("a.ktx2", red_file(2));
  must(cook_pack(input, path));
  faults().open = EACCES;
  EXPECT_EQ(source->take_changes(), Ids{});
  faults().open = 0;
  EXPECT_EQ(source->take_changes(), Ids{ResourceId{1}});
}

TEST_F(FileFault, APackRenewsAStaleHandleButNotToAnotherFile) {
  // Noise, since the start of a file is read when it is opened, and a flat colour would fit in that.
  const Bytes texels = noise(4096);
  add("a.ktx2", make_ktx2({.extent = {32, 32}}, {texels}));
  must(cook());
  const auto source = must(open_source(pack));
  const int opened = faults().opened_files;
  faults().stale_reads = 1;
  EXPECT_EQ(must(load(open_name(*source, "a.ktx2"))).levels[0], texels);
  EXPECT_EQ(faults().opened_files, opened + 1);

  add("b.ktx2", red_file(2));
  must(cook());
  faults().stale_reads = 1;
  EXPECT_TRUE(fails(load(open_name(*source, "a.ktx2")), ErrorCode::interrupted, "out.tpak"));
}

TEST_F(FileFault, CookingPassesOverALockedFileOnlyIfItIsNoTexture) {
  add("a.ktx2", red_file(1));
  add("faulty.lock", bytes_of("an editor's"));
  faults().open = EACCES;
  EXPECT_TRUE(succeeds(cook()));
  add("faulty.ktx2", red_file(1));
  EXPECT_TRUE(fails(cook(), ErrorCode::interrupted, "faulty.ktx2"));
}

class SaveInProgress : public FileFault {
 protected:
  /// Runs frames until `done`, and gives each colour that the texture showed meanwhile, once.
  template <class Done>
  std::vector<Rgba> shown_until(Texture texture, Done done) {
    std::vector<Rgba> seen;
    for (int frames = 0; seen.empty() || !done(seen.back()); ++frames) {
      if (frames == 20'000) throw std::runtime_error("it never happened");
      Frame frame = streamer.begin_frame(gpu->begin());
      const PendingPicture picture = gpu->draw(frame, {.index = streamer.use(texture)});
      gpu->submit(streamer.end_frame(std::move(frame)));
      if (const Rgba texel = picture().at(0, 0); seen.empty() || seen.back() != texel) seen.push_back(texel);
      std::this_thread::yield();
    }
    return seen;
  }

  std::unique_ptr<Gpu> gpu = make_gpu();
  Streamer streamer = must(Streamer::create(gpu->device(), {.upload = {.staging_bytes = 1_MiB}}));
};

TEST_F(SaveInProgress, NeverShowsTheCheckerboardAndLosesNoChange) {
  const Mount mount = must(streamer.mount(input, {.watch = true}));
  faults().open = EACCES;
  add("faulty.ktx2", red_file(10));
  const UniqueTexture texture(streamer, mount.key("faulty.ktx2"), {.content = Content::data});
  Rgba before{0, 0, 0, 255};
  for (const std::uint8_t level : {std::uint8_t{10}, std::uint8_t{20}}) {
    faults().refused_calls = 0;
    faults().open = EACCES;
    if (level == 20) add("faulty.ktx2", red_file(level));
    EXPECT_EQ(shown_until(texture, [](Rgba) { return faults().refused_calls >= 5; }), std::vector{before});
    faults().open = 0;
    const Rgba after{level, 0, 0, 255};
    std::vector<Rgba> seen = shown_until(texture, [&](Rgba texel) { return texel == after; });
    std::erase(seen, before);
    EXPECT_EQ(seen, std::vector{after});
    before = after;
  }
}

TEST_F(SaveInProgress, OfAWatchedPackEndsWithItsNewTexels) {
  add("a.ktx2", red_file(10));
  must(cook());
  const UniqueTexture texture(streamer, must(streamer.mount(pack, {.watch = true})).key("a.ktx2"),
                              {.content = Content::data});
  shown_until(texture, [](Rgba texel) { return texel[0] == 10; });
  add("a.ktx2", red_file(20));
  must(cook());
  const std::vector<Rgba> seen = shown_until(texture, [](Rgba texel) { return texel[0] != 10; });
  EXPECT_EQ(seen.back(), (Rgba{20, 0, 0, 255}));
}

}  // namespace
}  // namespace texstream::test
