// Each OpenGL staging strategy beside plain glTexSubImage2D, with 4 MiB an upload.
#include <texstream/uploader.hpp>

#include "support/files.hpp"
#include "support/gl/context.hpp"
#include "trial.hpp"

namespace texstream::bench {
namespace {

constexpr TextureDesc picture = {.extent = {1024, 1024}};
// Enough to go once round the ring and the three pixel buffers before the clock starts.
constexpr int warm_up_rounds = 6;

struct Cost {
  /// On the producer's thread, which copies into staging, and on the render thread.
  double enqueue_ms = 0;
  double frame_ms = 0;
};

class GlUploads {
 public:
  explicit GlUploads(const Setup& setup) : rounds_(setup.quick ? 15 : 100) {}

  void measure_plain(Figures& figures) {
    const std::vector<Cost> costs = repeat([this](const test::Bytes& texels) {
      const Stopwatch watch;
      glBindTexture(GL_TEXTURE_2D, name_);
      glTexSubImage2D(GL_TEXTURE_2D, 0, 0, 0, 1024, 1024, GL_RGBA, GL_UNSIGNED_BYTE, texels.data());
      glFlush();
      return Cost{.frame_ms = watch.ms()};
    });
    figures["tex_sub_image_ms"] = {median_of(costs, &Cost::frame_ms)};
  }

  void measure(StagingStrategy strategy, Figures& figures) {
    Uploader uploader = need(Uploader::create(device_, {.settings = {.staging_bytes = 16_MiB, .strategy = strategy}}));
    const std::vector<Cost> costs = repeat([&](const test::Bytes& texels) {
      Cost cost;
      const Stopwatch enqueuing;
      // The point of going direct is that nothing is copied first.
      need(uploader.enqueue({image_, level_region(picture, 0)},
                            strategy == StagingStrategy::direct ? Texels::borrow(texels, {}) : Texels::copy(texels)));
      cost.enqueue_ms = enqueuing.ms();
      const Stopwatch framing;
      uploader.end_frame(uploader.begin_frame(device_.upload_phase()));
      cost.frame_ms = framing.ms();
      require(uploader.stats().frame_bytes == texels.size(), "an upload missed its frame");
      need(uploader.finish());
      return cost;
    });
    const std::string name(to_string(strategy));
    figures[name + "_enqueue_ms"] = {median_of(costs, &Cost::enqueue_ms)};
    figures[name + "_frame_ms"] = {median_of(costs, &Cost::frame_ms)};
  }

 private:
  std::vector<Cost> repeat(const std::function<Cost(const test::Bytes&)>& upload) {
    std::vector<Cost> costs;
    for (int round = -warm_up_rounds; round < rounds_; ++round) {
      // Every upload differs from all before it.
      test::patch32(texels_, 0, ++uploads_);
      test::patch32(texels_, texels_.size() - 4, uploads_);
      const Cost cost = upload(texels_);
      if (round >= 0) costs.push_back(cost);
    }
    test::Bytes found(texels_.size());
    glBindTexture(GL_TEXTURE_2D, name_);
    glGetTexImage(GL_TEXTURE_2D, 0, GL_RGBA, GL_UNSIGNED_BYTE, found.data());
    require(found == texels_, "an OpenGL upload left wrong texels");
    texels_ = test::noise(texels_.size(), uploads_);
    return costs;
  }

  static double median_of(const std::vector<Cost>& costs, double Cost::* part) {
    std::vector<double> values(costs.size());
    std::ranges::transform(costs, values.begin(), part);
    return median(values);
  }

  int rounds_;
  gl::Device device_ = need(gl::Device::attach({.loader = test::load_gl}));
  ImageHandle image_ = need(device_.create_image(picture));
  GLuint name_ = need(device_.binding(image_)).name;
  test::Bytes texels_ = test::noise(chain_bytes(picture));
  std::uint32_t uploads_ = 0;
};

Figures compare_strategies(const Setup& setup) {
  test::use_gl_context("gl");
  GlUploads uploads(setup);
  Figures figures;
  uploads.measure_plain(figures);
  using enum StagingStrategy;
  for (const auto strategy : {persistent, persistent_flushed, orphaned, direct}) uploads.measure(strategy, figures);
  return figures;
}

}  // namespace

void add_gl_trials(std::vector<Trial>& trials) { trials.push_back({"gl", "", compare_strategies, once_if_quick}); }

}  // namespace texstream::bench
