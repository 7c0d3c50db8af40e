// The requests that a pack's file gets when many of its textures are wanted at once.
#include <atomic>
#include <numeric>
#include <random>
#include <thread>

#include <texstream/memory_source.hpp>

#include "content/cooking.hpp"
#include "residency/rig.hpp"

namespace texstream::test {
namespace {

struct Request {
  std::uint64_t offset = 0;
  std::uint64_t bytes = 0;
};

/// What the test and the file share.
struct Disk {
  std::function<Result<void>(Request)> on_read = [](Request) { return Result<void>(); };
  std::mutex mutex;
  std::vector<Request> requests;
  int in_flight = 0;
  int most_in_flight = 0;
};

class DiskFile final : public File {
 public:
  DiskFile(Disk& disk, std::unique_ptr<File> file, bool concurrent)
      : disk_(disk), file_(std::move(file)), concurrent_(concurrent) {}

  [[nodiscard]] const std::string& name() const override { return file_->name(); }
  [[nodiscard]] std::uint64_t size() const override { return file_->size(); }
  [[nodiscard]] bool allows_concurrent_reads() const override { return concurrent_; }

  Result<void> read(std::uint64_t offset, std::span<std::byte> out) override {
    std::unique_lock lock(disk_.mutex);
    disk_.requests.push_back({offset, out.size()});
    disk_.most_in_flight = std::max(disk_.most_in_flight, ++disk_.in_flight);
    lock.unlock();
    const Result<void> allowed = disk_.on_read({offset, out.size()});
    lock.lock();
    --disk_.in_flight;
    return allowed ? file_->read(offset, out) : allowed;
  }

 private:
  Disk& disk_;
  std::unique_ptr<File> file_;
  bool concurrent_;
};

Result<void> seek(Request /*request*/) {
  std::this_thread::sleep_for(std::chrono::milliseconds(20));
  return {};
}

class PackReading : public Cooking {
 protected:
  static std::string name_of(std::uint32_t id) { return std::to_string(1000 + id) + ".ktx2"; }

  void TearDown() override { gate.open(); }

  void mount_pack(std::uint32_t count, std::uint32_t side, bool concurrent, const std::shared_ptr<Source>& mod = {}) {
    for (std::uint32_t id = 0; id < count; ++id) add(name_of(id), tagged(id, side));
    must(cook({.zstd_level = 0}));
    const std::shared_ptr<Source> base =
        must(open_pack(std::make_unique<DiskFile>(disk, must(open_file(pack)), concurrent)));
    mount_ = (*rig)->mount(mod ? layer_sources({base, mod}) : base);
    disk.requests.clear();
  }
  Texture acquire(std::uint32_t id, Priority priority = Priority::normal) {
    return (*rig)->acquire(mount_->key(name_of(id)), {.content = Content::data, .residency = {priority}});
  }
  /// The textures by their ids.
  std::vector<Texture> acquire_shuffled(std::uint32_t count) {
    std::vector<std::uint32_t> ids(count);
    std::iota(ids.begin(), ids.end(), 0U);
    std::ranges::shuffle(ids, std::mt19937(count));
    std::vector<Texture> textures(count);
    for (const std::uint32_t id : ids) textures[id] = acquire(id);
    return textures;
  }
  int in_flight() {
    const std::scoped_lock lock(disk.mutex);
    return disk.in_flight;
  }

  Gate gate;
  Disk disk;
  std::optional<Rig> rig{std::in_place, StreamerOptions{}, Rig::Workers::threads};

 private:
  std::optional<Mount> mount_;
};

TEST_F(PackReading, TexturesAreReadInTheOrderOfTheFileWithOneRequestEach) {
  rig.reset();
  rig.emplace();
  mount_pack(100, 16, false);
  const std::vector<Texture> textures = acquire_shuffled(100);
  rig->settle();
  EXPECT_EQ(disk.requests.size(), 100U);
  EXPECT_TRUE(std::ranges::is_sorted(disk.requests, {}, &Request::offset));
  EXPECT_EQ(rig->texel(textures[57]), tag(57));
}

TEST_F(PackReading, APackUnderAModIsReadInOrderToo) {
  rig.reset();
  rig.emplace();
  mount_pack(100, 16, false, MemorySource::create());
  const std::vector<Texture> textures = acquire_shuffled(100);
  rig->settle();
  EXPECT_EQ(disk.requests.size(), 100U);
  EXPECT_TRUE(std::ranges::is_sorted(disk.requests, {}, &Request::offset));
  EXPECT_EQ(rig->texel(textures[57]), tag(57));
}

TEST_F(PackReading, OurOwnFilesOptIn) {
  add("a", noise(1));
  EXPECT_TRUE(must(open_file(input / "a"))->allows_concurrent_reads());
}

TEST_F(PackReading, AHostsFileGetsOneRequestAtATimeAndNeighboursShareIt) {
  mount_pack(200, 8, false);
  disk.on_read = seek;
  const std::vector<Texture> textures = acquire_shuffled(200);
  rig->settle();
  EXPECT_EQ(disk.most_in_flight, 1);
  EXPECT_LE(disk.requests.size(), 100U);
  for (std::uint32_t id = 0; id < 200; id += 9) EXPECT_EQ(rig->texel(textures[id]), tag(id));
}

TEST_F(PackReading, AFileThatOptsInGetsManyRequestsAtOnce) {
  mount_pack(80, 128, true);
  disk.on_read = [this](Request) -> Result<void> {
    gate.pass();
    return {};
  };
  std::vector<Texture> textures;
  for (std::uint32_t id = 0; id < 80; id += 2) textures.push_back(acquire(id));
  rig->run_until([&] { return in_flight() >= 32; });
  gate.open();
  rig->settle();
  EXPECT_EQ(rig->texel(textures.back()), tag(78));
}

TEST_F(PackReading, NeighboursInAFileThatOptsInAreMergedToo) {
  mount_pack(200, 8, true);
  disk.on_read = seek;
  const std::vector<Texture> textures = acquire_shuffled(200);
  rig->settle();
  EXPECT_LE(disk.requests.size(), 150U);
  for (std::uint32_t id = 0; id < 200; id += 9) EXPECT_EQ(rig->texel(textures[id]), tag(id));
}

TEST_F(PackReading, AnUrgentReadGoesBeforeThoseThatWait) {
  mount_pack(60, 128, false);
  disk.on_read = seek;
  for (std::uint32_t id = 0; id < 56; id += 2) acquire(id);
  rig->run_until([&] { return in_flight() == 1; });
  const Texture urgent = acquire(59, Priority::urgent);
  rig->settle();
  const auto is_urgent = [](Request a, Request b) { return a.offset < b.offset; };
  EXPECT_LT(std::ranges::max_element(disk.requests, is_urgent) - disk.requests.begin(), 20) << "of 29 requests";
  EXPECT_EQ(rig->texel(urgent), tag(59));
}

TEST_F(PackReading, ABadSectorFailsOnlyTheTextureThatLiesInIt) {
  mount_pack(100, 8, false);
  const std::uint64_t bad = file_size(pack) / 2 / 512 * 512;
  disk.on_read = [bad](Request request) -> Result<void> {
    std::this_thread::sleep_for(std::chrono::milliseconds(4));
    if (request.offset <= bad && bad < request.offset + request.bytes) return Error{ErrorCode::io, "a bad sector"};
    return {};
  };
  acquire_shuffled(100);
  rig->settle();
  EXPECT_EQ((*rig)->stats().failed, 1U);
  EXPECT_EQ((*rig)->stats().resident, 99U);
}

}  // namespace
}  // namespace texstream::test
