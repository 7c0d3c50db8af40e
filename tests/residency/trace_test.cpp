// What a host's profiler hears.
#include "residency/rig.hpp"

namespace texstream::test {
namespace {

// The rig's jobs run on the test's thread.
class StageLog final : public Tracer {
 public:
  void begin(const TraceEvent& event) override {
    if (event.stage != LoadStage::allocate) text += std::string(to_string(event.stage)) + "(";
    names.emplace_back(event.name);
    if (event.stage == LoadStage::fill) filled += event.bytes;
    if (event.stage == LoadStage::show) shown.push_back(event.level);
    EXPECT_TRUE(streamer->status(event.texture)) << "a tracer may call back in";
  }
  void end(const TraceEvent& event) override {
    if (event.stage != LoadStage::allocate) text += ")";
  }

  Streamer* streamer = nullptr;
  std::string text;
  std::vector<std::string> names;
  std::vector<std::uint32_t> shown;
  std::uint64_t filled = 0;
};

TEST(Trace, EachStageOfEachLoadIsReportedInOrder) {
  const auto log = std::make_shared<StageLog>();
  // The whole texture does not fit in one frame, so its tail comes first.
  Rig rig({.upload = {.bytes_per_frame = 5_MiB + 320_KiB}, .tracer = log});
  log->streamer = &rig.streamer();
  const Texture texture = rig.add("wall", tagged(1, 1024, 0, Supercompression::zstd));
  rig.settle();
  // Where staging is cached, all levels are decoded into it at once.
  EXPECT_TRUE(log->text == "open()fill(decode())show()fill(decode())show()" ||
              log->text == "open()fill(decode())show()fill(decode()decode())show()")
      << log->text;
  EXPECT_EQ(log->shown, (std::vector<std::uint32_t>{4, 0}));
  // OpenGL 3.3 uploads the tail again.
  const TextureDesc desc = *rig.status(texture).desc;
  EXPECT_TRUE(log->filled == chain_bytes(desc) || log->filled == chain_bytes(desc) + chain_bytes(from_level(desc, 4)));
  EXPECT_EQ(log->names, std::vector<std::string>(log->names.size(), "wall"));
}

}  // namespace
}  // namespace texstream::test
