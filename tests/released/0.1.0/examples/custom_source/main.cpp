// A Source whose textures are no files: each name is a colour, and gives a 16384x16384 board of that colour and black.
// The streamer asks only for the levels that the picture needs, and does so on the host's own threads.
//
//   custom_source OUT.ppm RRGGBB...
//
// value() ends the program with the error's message, which will do for an example.
#include <charconv>
#include <cstdio>
#include <vector>

#include <texstream/gl/device.hpp>
#include <texstream/streamer.hpp>

#include "gl_host.hpp"
#include "worker.hpp"

namespace {

namespace ts = texstream;

// [reader]
class BoardReader final : public ts::ImageReader {
 public:
  explicit BoardReader(std::uint32_t rgb) : rgb_(rgb) {}

  [[nodiscard]] const ts::ImageInfo& info() const override { return info_; }

  ts::Result<void> read(std::span<const ts::LevelPart> parts, std::pmr::memory_resource& /*scratch*/) override {
    for (const ts::LevelPart& part : parts) paint(part.out.data(), ts::level_extent(info_.desc, part.level).width);
    return {};
  }

 private:
  void paint(std::byte* out, std::uint32_t side) const;

  std::uint32_t rgb_;
  ts::ImageInfo info_{.desc = {.format = ts::Format::rgba8_srgb, .extent = {16384, 16384}, .levels = 15}};
};
// [/reader]

void BoardReader::paint(std::byte* out, std::uint32_t side) const {
  for (std::uint32_t y = 0; y < side; ++y) {
    for (std::uint32_t x = 0; x < side; ++x) {
      const std::uint32_t rgb = (4 * x / side + 4 * y / side) % 2 == 0 ? rgb_ : 0;
      for (const std::uint32_t value : {rgb >> 16, rgb >> 8, rgb, 255U}) *out++ = static_cast<std::byte>(value);
    }
  }
}

/// An id is the colour itself, so there is no state to guard from the threads that call this.
class Boards final : public ts::Source {
 public:
  ts::Result<ts::ResourceId> find(std::string_view name) override {
    std::uint32_t rgb = 0;
    const char* end = std::from_chars(name.data(), name.data() + name.size(), rgb, 16).ptr;
    if (name.size() == 6 && end == name.data() + 6) return ts::ResourceId{rgb};
    return ts::Error{ts::ErrorCode::not_found, std::string(name) + ": a colour is six hexadecimal digits"};
  }

  ts::Result<std::unique_ptr<ts::ImageReader>> open(ts::ResourceId id, const ts::DecodeOptions& /*options*/) override {
    return std::make_unique<BoardReader>(static_cast<std::uint32_t>(id));
  }
};

constexpr int side_on_screen = 128;

}  // namespace

int main(int argc, char** argv) {
  if (argc < 3) {
    std::fputs("usage: custom_source OUT.ppm RRGGBB...\n", stderr);
    return 2;
  }
  const GlHost host((argc - 2) * side_on_screen, side_on_screen);
  auto device = ts::gl::Device::attach({.loader = GlHost::load, .log = ts::log_to_stderr}).value();
  const auto worker = std::make_shared<Worker>();
  auto streamer = ts::Streamer::create(device, {.jobs = worker}).value();
  const ts::Mount boards = streamer.mount(std::make_shared<Boards>());

  std::vector<ts::UniqueTexture> textures;
  const ts::TextureRequest request{.initial_resolution = side_on_screen};  // Or it would begin to load every level.
  for (int i = 2; i < argc; ++i) textures.emplace_back(streamer, boards.key(argv[i]), request);

  do {
    ts::Frame frame = streamer.begin_frame(device.upload_phase());
    int x = 0;
    for (const ts::UniqueTexture& texture : textures) {
      const ts::gl::Binding bound = device.binding(frame, streamer.want(texture, side_on_screen));
      glBindTexture(bound.target, bound.name);
      glBindSampler(0, bound.sampler);
      host.draw_square(x, side_on_screen);
      x += side_on_screen;
    }
    streamer.end_frame(std::move(frame));
  } while (!streamer.progress().done);

  const ts::StreamerStats stats = streamer.stats();
  std::printf("%u KiB on the GPU, for %u MiB of textures\n", static_cast<unsigned>(stats.peak_memory_bytes >> 10),
              static_cast<unsigned>(stats.full_bytes >> 20));
  return host.save(argv[1]);
}
