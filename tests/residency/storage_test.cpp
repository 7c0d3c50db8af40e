// Streaming from storage that makes its readers wait. Gates hold the reads, so no test depends on how long one takes.
#include <atomic>
#include <filesystem>
#include <fstream>
#include <thread>

#include "residency/rig.hpp"

#ifdef __linux__
#include <sys/resource.h>
#endif

namespace texstream::test {
namespace {

/// Counts the threads that are in some stretch of code.
class Headcount {
 public:
  void enter() {
    const int count = ++now_;
    for (int seen = most_; seen < count && !most_.compare_exchange_weak(seen, count);) {
    }
  }
  void leave() { --now_; }
  [[nodiscard]] int now() const { return now_; }
  [[nodiscard]] int most() const { return most_; }

 private:
  std::atomic<int> now_ = 0;
  std::atomic<int> most_ = 0;
};

/// A source of the host's own, whose 4x4 textures call `on_read` to be read.
class CallbackSource final : public Source {
 public:
  Result<std::unique_ptr<ImageReader>> open(ResourceId id, const DecodeOptions& /*options*/) override {
    return std::make_unique<Reader>(*this, static_cast<std::uint32_t>(id));
  }

  std::function<void()> on_read = [] {};
  Headcount readers;

 private:
  class Reader final : public ImageReader {
   public:
    Reader(CallbackSource& source, std::uint32_t id) : source_(source), id_(id) { source_.readers.enter(); }
    ~Reader() override { source_.readers.leave(); }

    [[nodiscard]] const ImageInfo& info() const override { return info_; }
    Result<void> read(std::span<const LevelPart> parts, std::pmr::memory_resource& /*scratch*/) override {
      source_.on_read();
      const Rgba color = tag(id_);
      std::ranges::copy(repeated({color[0], color[1], color[2], color[3]}, 16), parts.front().out.begin());
      return {};
    }

   private:
    CallbackSource& source_;
    std::uint32_t id_;
    ImageInfo info_{.desc = {.extent = {4, 4}}};
  };
};

/// Reads files that begin with "SLOW", and calls `begin` before it reads and `decode` afterwards.
class CallbackDecoder final : public Decoder {
 public:
  explicit CallbackDecoder(
      std::function<void()> decode, std::function<void()> begin = [] {})
      : decode_(std::move(decode)), begin_(std::move(begin)) {}

  static Bytes file() { return repeated({'S', 'L', 'O', 'W'}, 50'000); }
  [[nodiscard]] bool accepts(std::span<const std::byte> head) const override { return head.front() == std::byte{'S'}; }
  Result<std::unique_ptr<ImageReader>> open(std::unique_ptr<File> file, const ImageLimits& /*limits*/) const override {
    return std::make_unique<Reader>(std::move(file), *this);
  }

 private:
  class Reader final : public ImageReader {
   public:
    Reader(std::unique_ptr<File> file, const CallbackDecoder& decoder) : file_(std::move(file)), decoder_(decoder) {}

    [[nodiscard]] const ImageInfo& info() const override { return info_; }
    Result<void> read(std::span<const LevelPart> parts, std::pmr::memory_resource& /*scratch*/) override {
      decoder_.begin_();
      Result<void> outcome = file_->read(file_->size() - 64, parts.front().out);
      decoder_.decode_();
      return outcome;
    }

   private:
    std::unique_ptr<File> file_;
    const CallbackDecoder& decoder_;
    ImageInfo info_{.desc = {.extent = {4, 4}}};
  };

  std::function<void()> decode_;
  std::function<void()> begin_;
};

class Storage : public testing::Test {
 protected:
  void TearDown() override { gate.open(); }

  Result<void> wait_at_gate() {
    waiting.enter();
    gate.pass();
    waiting.leave();
    return {};
  }
  Rig& make_rig(const StreamerOptions& options = {}, Rig::Workers workers = Rig::Workers::threads) {
    return rig_.emplace(options, workers);
  }
  std::vector<Texture> acquire_from(const std::shared_ptr<Source>& source, std::uint32_t count) {
    const Mount mount = (*rig_)->mount(source);
    std::vector<Texture> textures(count);
    for (std::uint32_t id = 0; id < count; ++id) textures[id] = (*rig_)->acquire(mount.key(ResourceId{id}), as_data);
    return textures;
  }
  void expect_32_to_wait_and_all_to_arrive(const std::vector<Texture>& textures) {
    rig_->run_until([&] { return waiting.now() >= 32; });
    gate.open();
    rig_->settle();
    for (std::uint32_t id = 0; id < textures.size(); id += 7) EXPECT_EQ(rig_->texel(textures[id]), tag(id));
  }

  Gate gate;
  Headcount waiting;

 private:
  std::optional<Rig> rig_;
};

TEST_F(Storage, ManyFilesAreReadAtOnce) {
  Rig& rig = make_rig();
  rig.source->before_read = [this](const std::string&, std::size_t) { return wait_at_gate(); };
  expect_32_to_wait_and_all_to_arrive(rig.add_many(50, 16));
}

TEST_F(Storage, ShortReadsOverlapToo) {
  Rig& rig = make_rig();
  rig.source->before_read = [this](const std::string&, std::size_t) -> Result<void> {
    waiting.enter();
    std::this_thread::sleep_for(std::chrono::milliseconds(8));
    waiting.leave();
    return {};
  };
  // How many overlap in one round depends on the machine's load, so there are as many rounds as it takes.
  for (int round = 0; round < 100 && waiting.most() < 16; ++round) {
    const std::vector<Texture> textures = rig.add_many(100, 4);
    rig.settle();
    for (const Texture texture : textures) must(rig->release(texture));
  }
  EXPECT_GE(waiting.most(), 16);
}

TEST_F(Storage, FromSlowStorageTheTailShowsWhileTheRestIsRead) {
  Rig& rig = make_rig();
  rig.source->before_read = [this](const std::string&, std::size_t size) {
    std::this_thread::sleep_for(std::chrono::milliseconds(100));
    return size > 36_KiB ? wait_at_gate() : Result<void>();
  };
  const Texture texture = rig.add("large", tagged(1, 512));
  rig.run_until([&] { return waiting.now() == 1; });
  EXPECT_EQ(rig.texel(texture), tag(1, 3));
}

TEST_F(Storage, AHostsSpinLockAroundItsReadsDoesNotHang) {
  std::atomic_flag is_locked;
  const auto decoder = std::make_shared<CallbackDecoder>([&] { is_locked.clear(); },
                                                         [&] {
                                                           while (is_locked.test_and_set()) std::this_thread::yield();
                                                         });
  Rig rig({.decode = {.decoders = {decoder}}, .worker_threads = 1}, Rig::Workers::threads);
  rig.source->before_read = [](const std::string&, std::size_t size) -> Result<void> {
    if (size == 64) std::this_thread::sleep_for(std::chrono::milliseconds(50));
    return {};
  };
  for (int i = 0; i < 2; ++i) rig.add(std::to_string(i), CallbackDecoder::file());
  rig.settle();
  EXPECT_EQ(rig->stats().resident, 2U);
}

TEST_F(Storage, ManySourcesOpenAtOnce) {
  Rig& rig = make_rig();
  rig.source->before_open = [this](const std::string&) { return wait_at_gate(); };
  expect_32_to_wait_and_all_to_arrive(rig.add_many(50, 16));
}

TEST_F(Storage, ManyReadersOfTheHostsWaitAtOnce) {
  make_rig();
  const auto source = std::make_shared<CallbackSource>();
  source->on_read = [this] { (void)wait_at_gate(); };
  expect_32_to_wait_and_all_to_arrive(acquire_from(source, 50));
}

// Only Linux and macOS tell a thread that waits from one that was preempted.
#ifndef _WIN32
TEST_F(Storage, DecodingStaysWithinTheCores) {
  Headcount decoding;
  const auto decoder = std::make_shared<CallbackDecoder>([&] {
    decoding.enter();
    const auto end = std::chrono::steady_clock::now() + std::chrono::milliseconds(3);
    while (std::chrono::steady_clock::now() < end) std::this_thread::yield();
    decoding.leave();
  });
  Rig& rig = make_rig({.decode = {.decoders = {decoder}}, .worker_threads = 2});
  rig.source->before_read = [this](const std::string&, std::size_t size) {
    return size == 64 ? wait_at_gate() : Result<void>();
  };
  for (int i = 0; i < 40; ++i) rig.add(std::to_string(i), CallbackDecoder::file());
  rig.run_until([&] { return waiting.now() >= 32; });
  gate.open();
  rig.settle();
  EXPECT_EQ(rig->stats().resident, 40U);
  EXPECT_LE(decoding.most(), 2);
}
#endif

TEST_F(Storage, AnUrgentTextureOvertakesReadsThatHang) {
  Rig& rig = make_rig({.worker_threads = 2, .read_threads = 6});
  rig.source->before_read = [this](const std::string& name, std::size_t) {
    return name == "urgent" ? Result<void>() : wait_at_gate();
  };
  rig.add_many(40, 16);
  rig.run_until([&] { return waiting.now() == 8; });
  TextureRequest request = as_data;
  request.residency.priority = Priority::urgent;
  const Texture urgent = rig.add("urgent", tagged(99, 16), request);
  rig.run_until([&] { return rig.level(urgent) == 0; });
  EXPECT_EQ(rig.texel(urgent), tag(99));
  EXPECT_EQ(waiting.most(), 8);
}

TEST_F(Storage, AHostsJobSystemGetsNoThreadsUnlessItAsks) {
  for (const std::optional<std::uint32_t> asked : {std::optional<std::uint32_t>(), std::optional(32U)}) {
    std::atomic<bool> read_elsewhere = false;
    std::atomic<bool> decoded_elsewhere = false;
    const auto is_elsewhere = [host = std::this_thread::get_id()] { return std::this_thread::get_id() != host; };
    const auto decoder = std::make_shared<CallbackDecoder>([&] { decoded_elsewhere = is_elsewhere(); });
    Rig rig({.decode = {.decoders = {decoder}}, .read_threads = asked});
    rig.source->before_open = [&](const std::string&) -> Result<void> {
      read_elsewhere = is_elsewhere();
      return {};
    };
    const Texture texture = rig.add("slow", CallbackDecoder::file());
    rig.run_until([&] {
      std::this_thread::sleep_for(std::chrono::milliseconds(5));
      return rig.status(texture).state != TextureState::loading;
    });
    EXPECT_EQ(rig.texel(texture), (Rgba{'S', 'L', 'O', 'W'}));
    EXPECT_EQ(read_elsewhere, asked.has_value());
    EXPECT_FALSE(decoded_elsewhere);
  }
}

TEST_F(Storage, ASmallFileOrAHeaderWithItsTailIsOneRequest) {
  Rig& rig = make_rig({}, Rig::Workers::between_frames);
  int requests = 0;
  rig.source->before_read = [&requests](const std::string&, std::size_t) -> Result<void> {
    ++requests;
    return {};
  };
  const Texture small = rig.add("small", tagged(1, 128));
  const Texture picture = rig.add("picture", make_png(64, 64, 4, noise(std::size_t{4} * 64 * 64)));
  const Texture large = rig.add("large", tagged(2, 1024), {.content = Content::data, .initial_resolution = 64});
  rig.settle();
  EXPECT_EQ(requests, 3);
  EXPECT_EQ(rig.level(small), 0);
  EXPECT_EQ(rig.level(picture), 0);
  EXPECT_EQ(rig.texel(large), tag(2, 4));
}

/// Holds a lock of its own while it reads, and takes that again to name a file.
class LockingSource final : public Source {
 public:
  explicit LockingSource(std::shared_ptr<Source> files) : files_(std::move(files)) {}

  Result<std::unique_ptr<ImageReader>> open(ResourceId id, const DecodeOptions& options) override {
    const std::scoped_lock lock(mutex_);
    return files_->open(id, options);
  }
  [[nodiscard]] std::string name(ResourceId id) const override {
    const std::scoped_lock lock(mutex_);
    return files_->name(id);
  }

 private:
  std::shared_ptr<Source> files_;
  mutable std::mutex mutex_;
};

TEST_F(Storage, AHostsLockAroundItsReadsDoesNotDeadlock) {
  Rig& rig = make_rig({.worker_threads = 1});
  for (std::uint32_t id = 0; id < 20; ++id) rig.source->put(std::to_string(id), tagged(id, 8));
  rig.source->before_read = [](const std::string&, std::size_t) -> Result<void> {
    std::this_thread::sleep_for(std::chrono::milliseconds(4));
    return {};
  };
  const std::vector<Texture> textures = acquire_from(std::make_shared<LockingSource>(rig.source), 20);
  rig.settle();
  EXPECT_EQ(rig.texel(textures.back()), tag(19));
}

#ifdef __linux__
int threads_of_texstream() {
  int count = 0;
  for (const auto& task : std::filesystem::directory_iterator("/proc/self/task")) {
    std::string name;
    std::ifstream(task.path() / "comm") >> name;
    count += name == "texstream" ? 1 : 0;
  }
  return count;
}

TEST_F(Storage, AnIdleStreamerKeepsOnlyItsWorkers) {
  Rig& rig = make_rig({.worker_threads = 2});
  rig.source->before_read = [this](const std::string&, std::size_t) { return wait_at_gate(); };
  rig.add_many(50, 16);
  rig.run_until([&] { return waiting.now() >= 32; });
  EXPECT_GE(threads_of_texstream(), 32);
  gate.open();
  rig.settle();
  rig.run_until([] { return threads_of_texstream() == 2; });
}

TEST_F(Storage, WorkersKeepTheirShareOfABusyMachine) {
  Rig& rig = make_rig();
  std::atomic<int> niceness = 100;
  rig.source->before_open = [&niceness](const std::string&) -> Result<void> {
    niceness = getpriority(PRIO_PROCESS, 0);
    return {};
  };
  rig.add_many(1, 4);
  rig.settle();
  EXPECT_EQ(niceness, getpriority(PRIO_PROCESS, 0));
}

TEST_F(Storage, MostOfTheProcesssFilesAreLeftToTheHost) {
  rlimit usual{};
  ASSERT_EQ(getrlimit(RLIMIT_NOFILE, &usual), 0);
  const rlimit low{256, usual.rlim_max};
  ASSERT_EQ(setrlimit(RLIMIT_NOFILE, &low), 0);
  // Few uploads in a frame keep many files waiting.
  Rig& rig = make_rig({.upload = {.bytes_per_frame = 256}}, Rig::Workers::between_frames);
  ASSERT_EQ(setrlimit(RLIMIT_NOFILE, &usual), 0);
  const auto source = std::make_shared<CallbackSource>();
  acquire_from(source, 240);
  rig.settle();
  EXPECT_EQ(rig->stats().resident, 240U);
  EXPECT_GT(source->readers.most(), 32);
  EXPECT_LE(source->readers.most(), 65);
}
#endif

}  // namespace
}  // namespace texstream::test
