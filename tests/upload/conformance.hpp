// The fixture of the conformance suite. Every test runs on each driver, once for each staging strategy that it has.
#pragma once

#include <deque>
#include <optional>

#include <texstream/uploader.hpp>

#include "core/access.hpp"
#include "gpu/context.hpp"
#include "support/expect.hpp"
#include "support/gpu.hpp"
#include "upload/staging_ring.hpp"
#include "upload/texel_model.hpp"

namespace texstream {
inline void PrintTo(StagingStrategy strategy, std::ostream* out) { *out << to_string(strategy); }
}  // namespace texstream

namespace texstream::test {

enum class Owner : std::uint8_t { library, host };
enum class Lifetime : std::uint8_t { copied, moved, borrowed, reserved };

inline constexpr std::array all_lifetimes = {Lifetime::copied, Lifetime::moved, Lifetime::borrowed, Lifetime::reserved};

/// What the driver under test is expected to have, best first.
std::vector<StagingStrategy> expected_strategies();

struct Target {
  ImageHandle image;
  TextureDesc desc;
  TexelModel model;
};

class Conformance : public testing::TestWithParam<StagingStrategy> {
 public:
  ~Conformance() override { release_device(); }

 protected:
  void start(UploadSettings settings = {.staging_bytes = 1_MiB}) {
    settings.strategy = GetParam();
    uploader.reset();
    uploader = must(Uploader::create(gpu->device(), {.settings = settings, .worker_threads = 2}));
    if (gpu->is_gl()) make_staging_ring(*uploader);
  }

  /// Drops the uploader, the targets and the tickets, and attaches anew.
  void restart_device() {
    release_device();
    gpu = make_gpu();
  }

  [[nodiscard]] bool can_make(const TextureDesc& desc) const {
    return detail::Access::context(gpu->device())->backend().support(desc.format, desc.shape).sample;
  }

  /// The BC format, or on a GPU without it an ETC2 format whose blocks have the same size.
  [[nodiscard]] Format or_etc2(Format bc) const {
    if (gpu->device().can_sample(bc)) return bc;
    return format_info(bc).block_bytes == 8 ? Format::etc2_rgb8_unorm : Format::etc2_rgba8_unorm;
  }

  /// Its texels are undefined until they are written.
  Target& make_target(const TextureDesc& desc, Owner owner = Owner::library) {
    const ImageHandle image = owner == Owner::host ? gpu->create_host_image(desc) : gpu->create_image(desc);
    return targets_.emplace_back(Target{image, desc, TexelModel(desc)});
  }

  Result<Ticket> fill_and_enqueue(Reservation space, std::size_t row_bytes, const Bytes& texels) {
    for (std::size_t row = 0; row < texels.size() / row_bytes; ++row) {
      std::memcpy(&space.bytes()[row * space.row_pitch()], &texels[row * row_bytes], row_bytes);
    }
    return uploader->enqueue(std::move(space));
  }

  /// Enqueues `texels`, which have no padding, laid out as the upload says. Any thread.
  Result<Ticket> enqueue(const Upload& upload, Format format, const Bytes& texels, Lifetime lifetime) {
    if (lifetime == Lifetime::reserved) {
      TS_ASSIGN(Reservation space, uploader->reserve(upload));
      return fill_and_enqueue(std::move(space), packed_bytes(format, {upload.region.extent.width}), texels);
    }
    const auto source = std::make_shared<Bytes>(padded(texels, format, upload.region.extent, upload.layout));
    // Spoiling the bytes as soon as they are ours again shows any later read of them.
    const auto spoil = [source] { std::ranges::fill(*source, std::byte{0xEE}); };
    if (lifetime == Lifetime::moved) return uploader->enqueue(upload, Texels::take(std::move(*source)));
    if (lifetime == Lifetime::borrowed) return uploader->enqueue(upload, Texels::borrow(*source, spoil));
    Result<Ticket> ticket = uploader->enqueue(upload, Texels::copy(*source));
    spoil();
    return ticket;
  }

  /// Sends random texels, and notes them in the model.
  Ticket write(Target& target, const Region& region, const TexelLayout& layout = {},
               Lifetime lifetime = Lifetime::copied) {
    const Bytes texels = random_texels(random, target.desc.format, region.extent);
    target.model.write(region, texels);
    const Upload upload = {.image = target.image, .region = region, .layout = layout};
    Result<Ticket> ticket = enqueue(upload, target.desc.format, texels, lifetime);
    if (!ticket && ticket.error().code == ErrorCode::busy) {
      EXPECT_TRUE(succeeds(uploader->finish(patience)));
      ticket = enqueue(upload, target.desc.format, texels, lifetime);
    }
    return tickets.emplace_back(must(std::move(ticket)));
  }

  void write_every_level(Target& target, Lifetime lifetime = Lifetime::copied) {
    for (std::uint32_t level = 0; level < target.desc.levels; ++level) {
      write(target, level_region(target.desc, level), {}, lifetime);
    }
  }

  void run_frame() { gpu->submit(uploader->end_frame(uploader->begin_frame(gpu->begin()))); }

  /// Runs the host's frames, not finish()'s, until every ticket has ended.
  void run_until_idle() {
    const auto deadline = std::chrono::steady_clock::now() + patience;
    while (uploader->stats().pending != 0) {
      ASSERT_LT(std::chrono::steady_clock::now(), deadline) << "the uploads make no progress";
      run_frame();
    }
  }

  /// Finishes, then compares every level of every target with its model.
  void expect_exact_texels() {
    ASSERT_TRUE(succeeds(uploader->finish(patience)));
    for (const Ticket& ticket : tickets) EXPECT_TRUE(succeeds(ticket.result()));
    for (const Target& target : targets_) {
      for (std::uint32_t level = 0; level < target.desc.levels; ++level) {
        EXPECT_TRUE(target.model.matches(level, gpu->read_level(target.image, level)));
      }
    }
  }

  /// Only so that a hang ends the test with a message.
  static constexpr std::chrono::seconds patience{60};

  std::unique_ptr<Gpu> gpu = make_gpu();
  std::optional<Uploader> uploader;
  std::vector<Ticket> tickets;
  std::mt19937 random{7};

 private:
  void release_device() {
    uploader.reset();
    for (const Target& target : targets_) gpu->destroy(target.image);
    targets_.clear();
    tickets.clear();
    gpu.reset();
  }

  std::deque<Target> targets_;
};

}  // namespace texstream::test
