// Constant churn on a real driver under validation, for as long as TEXSTREAM_SOAK_MINUTES says. `./dev soak` runs it.
#include <chrono>
#include <fstream>
#include <numeric>
#include <random>
#include <thread>

#include <texstream/render_target.hpp>

#include "residency/rig.hpp"
#include "support/vulkan/hooks.hpp"

namespace texstream::test {
namespace {

constexpr std::uint32_t file_count = 120;

double resident_mib() {
  std::ifstream status("/proc/self/status");
  for (std::string word; status >> word;) {
    if (double kib = 0; word == "VmRSS:" && status >> kib) return kib / 1024;
  }
  throw std::runtime_error("the process's memory cannot be read");
}

// Validation 1.3.239 never forgets the name of a destroyed object.
VkResult VKAPI_CALL ignore_name(VkDevice /*device*/, const VkDebugUtilsObjectNameInfoEXT* /*name*/) {
  return VK_SUCCESS;
}

std::string soak_name(std::uint32_t id) { return std::to_string(id) + ".texture"; }

void write_files(const TempFolder& folder) {
  for (std::uint32_t id = 0; id < file_count; ++id) {
    const std::uint32_t side = 20 + id * 4;
    const Rgba color = tag(id);
    const Bytes texels = repeated({color[0], color[1], color[2], color[3]}, std::size_t{side} * side);
    const Supercompression scheme = id % 3 == 0 ? Supercompression::none : Supercompression::zstd;
    folder.write(soak_name(id), id % 3 == 2 ? make_png(side, side, 4, texels) : tagged(id, side, 0, scheme));
  }
}

class Churn {
 public:
  Churn(Rig& rig, Mount mount) : rig_(rig), mount_(std::move(mount)), held_(48) {}

  void frame() {
    Held& changing = held_[below(48)];
    if (below(2) == 0) changing = acquire(below(file_count));
    if (below(20) == 0) rig_->reload(mount_.key(soak_name(changing.id)));
    if (below(200) == 0) must(rig_->set_budget({4_MiB + below(12_MiB)}));
    if (below(500) == 0)
      must(rig_->uploader().configure({.bytes_per_frame = 1_MiB, .staging_bytes = 1_MiB + below(3_MiB)}));
    if (!atlas_ || below(300) == 0) atlas_ = must(DynamicTexture::create(rig_.streamer(), {{.extent = {128, 128}}}));
    must(rig_->uploader().enqueue({atlas_->image(), {.offset = {below(96), below(96)}, .extent = {32, 32}}},
                                  Texels::take(noise(4_KiB))));
    changing.resolution = below(600);
    rig_.frame([&](Frame& frame) {
      for (const Held& held : held_) rig_->want(held.texture, held.resolution);
      const Held& drawn = held_[below(48)];
      const bool resident = rig_->resident_index(drawn.texture).has_value();
      drawn_.push_back(
          {resident ? tag(drawn.id)[0] : black[0], rig_.gpu->draw(frame, {.index = rig_->index(drawn.texture)})});
    });
    for (; drawn_.size() > 3; drawn_.pop_front()) EXPECT_EQ(drawn_.front().picture().at(0, 0)[0], drawn_.front().red);
  }

 private:
  struct Held {
    std::uint32_t id = 0;
    UniqueTexture texture;
    std::uint32_t resolution = 0;
  };
  struct Drawn {
    std::uint8_t red;
    PendingPicture picture;
  };

  std::uint32_t below(std::uint64_t count) { return static_cast<std::uint32_t>(random_() % count); }
  Held acquire(std::uint32_t id) { return {id, UniqueTexture(rig_.streamer(), mount_.key(soak_name(id)), as_data)}; }

  Rig& rig_;
  Mount mount_;
  std::mt19937 random_{1};
  std::vector<Held> held_;
  std::optional<DynamicTexture> atlas_;
  std::deque<Drawn> drawn_;
};

TEST(Soak, ProcessMemoryStaysFlat) {
  using Clock = std::chrono::steady_clock;
  const char* minutes = std::getenv("TEXSTREAM_SOAK_MINUTES");
  const std::chrono::duration<double> period(std::stod(minutes ? minutes : "15") * 60 / 15);
  const TempFolder folder;
  write_files(folder);
  replace_entry_point("vkSetDebugUtilsObjectNameEXT", reinterpret_cast<PFN_vkVoidFunction>(ignore_name));
  Rig rig({.budget = {16_MiB}, .upload = {.bytes_per_frame = 1_MiB, .staging_bytes = 4_MiB}, .decoded_bytes = 16_MiB},
          Rig::Workers::threads);
  Churn churn(rig, must(rig->mount(folder.path(), {.watch = true})));

  std::vector<double> peaks(15);
  std::uint64_t frames = 0;
  for (double& peak : peaks) {
    for (const auto start = Clock::now(); Clock::now() - start < period && !HasFailure(); ++frames) {
      churn.frame();
      if (frames % 16 == 0) peak = std::max(peak, resident_mib());
      std::this_thread::sleep_for(std::chrono::milliseconds(4));
    }
    const StreamerStats stats = rig->stats();
    std::cout << frames << " frames, " << stats.loads << " loads, " << stats.evictions << " evictions: peak of " << peak
              << " MiB\n"
              << std::flush;
  }
  // The first fifth is the warm-up.
  EXPECT_LT(std::reduce(peaks.end() - 3, peaks.end()), 1.05 * std::reduce(peaks.begin() + 3, peaks.begin() + 6));
}

}  // namespace
}  // namespace texstream::test
