#include "simulation/world.hpp"

#include "simulation/material_workload.hpp"
#include "simulation/sequence_workload.hpp"
#include "simulation/squeeze.hpp"
#include "simulation/texture_workload.hpp"
#include "simulation/upload_workload.hpp"

namespace texstream::sim {
namespace {

// More than the placeholders take on any simulated device.
constexpr std::uint64_t least_budget = 300_KiB;

Budget random_budget(Chance& chance) {
  return {least_budget + chance.below(chance.of({30_KiB, 150_KiB, 1_MiB})), chance.one_in(8)};
}

UploadSettings random_settings(Chance& chance, const gpu::Caps& caps) {
  return {.bytes_per_frame = 256 + chance.below(chance.of({500U, 5000U, 50000U})),
          .uploads_per_frame = chance.of({1U, 3U, 100U}),
          .staging_bytes = 4_KiB + chance.below(chance.of({100U, 10000U, 60000U})),
          .staging_alignment = chance.of({1U, 16U, 256U}),
          .queued_bytes = chance.of({2_KiB, 20_KiB}),
          .strategy = static_cast<StagingStrategy>(chance.below(caps.reads_client_memory ? 5 : 2)),
          .direct_threshold = chance.of({500U, 1000000U}),
          .direct_fallback = chance.one_in(3)};
}

StreamerOptions random_options(Chance& chance, const gpu::Caps& caps, std::shared_ptr<JobSystem> jobs) {
  // The limit on decoded bytes holds any one texture, since a larger one is allowed past it.
  return {.budget = random_budget(chance),
          .upload = random_settings(chance, caps),
          .decoded_bytes = chance.of({48_KiB, 1_MiB}),
          .feedback = caps.feedback && chance.one_in(2),
          .tail_resolution = chance.of({1U, 4U, 16U}),
          .visible_frames = chance.between(16, 32),
          .fade_frames = chance.below(6),
          .jobs = std::move(jobs)};
}

/// One streamer's life on a device.
class Session {
 public:
  Session(Chance& chance, Census& census, SimDevice& device, Outcome& outcome)
      : chance_(chance),
        census_(census),
        device_(device),
        gpu_(device.gpu()),
        outcome_(outcome),
        jobs_(std::make_shared<SimJobs>(chance, census, gpu_.caps().threaded_resources)),
        options_(random_options(chance, gpu_.caps(), jobs_)),
        left_over_(census.bytes),
        settings_(options_.upload),
        busyness_(chance.of({2U, 2U, 4U, 12U})) {
    gpu_.ceiling = left_over_ + options_.budget.bytes;
    streamer_ = require(Streamer::create(device, options_));
    placeholder_bytes_ = streamer_->stats().memory_bytes;
    textures_.emplace(stage());
    others_.emplace(stage(), counts_);
  }
  Session(const Session&) = delete;
  Session& operator=(const Session&) = delete;

  ~Session() {
    const StreamerStats stats = streamer_->stats();
    outcome_.loads += stats.loads;
    outcome_.evictions += stats.evictions;
    outcome_.overtaken_reads += jobs_->overtaken_reads();
    outcome_.regions += stats.upload.uploaded;
    others_.reset();
    textures_.reset();
    streamer_.reset();
    require(counts_.open_tickets == 0 && counts_.open_loans == 0, "a ticket or a loan outlives the streamer");
    // Jobs that are still waiting must be harmless.
    chance_.faults = false;
    jobs_->run_some();
  }

  void storm(std::uint32_t frames, bool loses_device) {
    chance_.faults = true;
    const std::uint32_t loss_at = loses_device ? chance_.below(frames) : frames;
    for (std::uint32_t i = 0; i < frames; ++i) {
      if (i == loss_at) gpu_.lose();
      act(nullptr);
      frame(true);
    }
    require(!loses_device || !device_.status(), "the device's loss went unnoticed");
    require(!loses_device || (counts_.open_tickets == 0 && streamer_->progress().done),
            "work is pending on a lost device");
  }

  /// Once faults stop, what is wanted arrives in bounded time, and then nothing moves.
  void calm() {
    chance_.faults = false;
    const bool ample = chance_.one_in(2);
    set_budget({ample ? 64_MiB : random_budget(chance_).bytes});
    others_->uploads.commit_all();
    others_->sequence.mend();
    textures_->mend();
    // This is long enough for every back-off to end.
    for (int i = 0; i < 140; ++i) frame(false);
    for (int i = 0; streamer_->stats().memory_budget < asked_; ++i) {
      require(i < 5000, "the budget stays low though the driver has memory again");
      frame(false);
    }
    // A small rise of the budget is trusted only after 300 frames, so a tight one may stir once more.
    run_until_quiet(ample ? 40 : 320);
    others_->uploads.require_arrived();
    if (!ample) return;
    textures_->require_arrived();
    others_->sequence.require_arrived();
    frame(false);
  }

  /// After calm(), checks who has the memory when there is too little of it.
  void squeeze() {
    others_.reset();
    textures_->release_hopeless();
    frame(false);
    textures_->mend_refused();
    // Unsteady demand is held for visible_frames, and only then does the next demand count as steady.
    const auto settle = [this] { run_until_quiet(2 * options_.visible_frames + 8); };
    const auto cut = [this](std::uint64_t bytes) { set_budget({bytes}); };
    Squeeze(stage(), textures_->holdings(), {asked_, placeholder_bytes_, options_.tail_resolution}, {cut, settle})
        .run();
  }

 private:
  /// The workloads that the residency model knows nothing of.
  struct OtherWorkloads {
    OtherWorkloads(const Stage& stage, TicketCounts& counts)
        : uploads(stage, counts), materials(stage), sequence(stage) {}

    UploadWorkload uploads;
    MaterialWorkload materials;
    SequenceWorkload sequence;
  };

  [[nodiscard]] Stage stage() { return {chance_, *jobs_, device_, *streamer_, options_.feedback}; }

  void run_until_quiet(std::uint32_t quiet_frames) {
    for (std::uint32_t frames = 0, quiet = 0; quiet < quiet_frames; ++frames) {
      require(frames < frames_to_arrive(), "the streamer never comes to rest");
      frame(false);
      quiet = streamer_->progress().done && counts_.open_tickets == 0 && gpu_.load().images == 0 ? quiet + 1 : 0;
    }
    const StreamerStats stats = streamer_->stats();
    require(stats.memory_bytes <= stats.memory_budget || stats.budget_unreachable, "a lower budget is never reached");
    require(stats.decoded_bytes == 0 && stats.upload.queued_bytes == 0 &&
                stats.upload.free_staging_bytes == settings_.staging_bytes,
            "decoded bytes, queued bytes or staging are held at rest");
  }

  // Every texture at its largest, through the narrower of the frame's budget and the ring, with room to spare.
  [[nodiscard]] std::uint64_t frames_to_arrive() const {
    return 1500 + 8 * streamer_->stats().full_bytes / std::min(settings_.bytes_per_frame, settings_.staging_bytes / 4);
  }

  void set_budget(const Budget& budget) {
    require(streamer_->set_budget(budget));
    asked_ = budget.bytes;
    gpu_.ceiling = std::max(gpu_.ceiling, left_over_ + budget.bytes);
  }

  void act(Frame* open) {
    for (std::uint32_t count = chance_.below(busyness_); count > 0; --count) {
      if (chance_.one_in(60)) set_budget(random_budget(chance_));
      if (chance_.one_in(80)) require(streamer_->uploader().configure(random_settings(chance_, gpu_.caps())));
      if (chance_.one_in(12)) others_->materials.act();
      if (chance_.one_in(20)) others_->sequence.act();
      if (chance_.one_in(3)) {
        others_->uploads.act(open);
      } else {
        textures_->act(open);
      }
      jobs_->run_some();
    }
  }

  // The lock is free while the driver records. A preload() among these acts is refused, since a frame is open.
  void act_on_another_thread() {
    // The last of these calls comes once the frame's table is settled, so it sees what the frame will show.
    textures_->begin_frame();
    for (std::uint32_t count = chance_.below(busyness_); count > 0; --count) {
      if (chance_.one_in(60)) set_budget(random_budget(chance_));
      chance_.one_in(3) ? others_->uploads.act_on_another_thread() : textures_->act(nullptr);
      jobs_->run_some();
    }
  }

  void frame(bool acts) {
    jobs_->run_some();
    if (acts) gpu_.meanwhile = [this] { act_on_another_thread(); };
    std::optional<Frame> open = streamer_->begin_frame(SimDevice::upload_phase());
    gpu_.meanwhile = nullptr;
    const bool repeats = device_.context().repeating();
    if (!repeats) settings_ = streamer_->uploader().settings();
    if (!acts || !device_.status()) textures_->begin_frame();
    if (acts) act(&*open);
    textures_->draw();
    if (others_) {
      others_->uploads.draw(*open);
      others_->materials.draw(*open);
      others_->sequence.draw();
    }
    if (acts) act(&*open);
    check_budgets(repeats);

    if (chance_.fault(200)) return open.reset();
    const Submission submission = streamer_->end_frame(*std::move(open));
    if (gpu_.caps().reads_client_memory) return;
    if (chance_.fault(50)) return device_.submission_failed(submission);
    gpu_.submit();
  }

  void check_budgets(bool repeats) {
    const StreamerStats stats = streamer_->stats();
    const SimGpu::Load load = gpu_.load();
    // A repeated frame may be of a blocking call's, under settings that the host never saw in force.
    require(repeats || (load.bytes <= settings_.bytes_per_frame && load.images <= settings_.uploads_per_frame),
            "a frame is over its budget");
    require(load.bytes <= stats.upload.frame_bytes, "a frame carries more than is counted");
    require(census_.bytes <= left_over_ + stats.memory_bytes, "the GPU holds more than is counted");
    require(stats.peak_decoded_bytes <= options_.decoded_bytes, "too many decoded bytes wait");
    if (stats.memory_bytes + gpu_.most_gaps() <= stats.memory_budget) gpu_.ceiling = left_over_ + asked_;
    ++outcome_.frames;
    outcome_.digest =
        mix(outcome_.digest + stats.memory_bytes + mix(stats.upload.bytes + mix(stats.loads + stats.resident)));
  }

  Chance& chance_;
  Census& census_;
  SimDevice& device_;
  SimGpu& gpu_;
  Outcome& outcome_;
  std::shared_ptr<SimJobs> jobs_;
  StreamerOptions options_;
  /// Of an earlier streamer's owned textures, which go with the next frames.
  std::uint64_t left_over_;
  std::uint64_t asked_ = options_.budget.bytes;
  std::uint64_t placeholder_bytes_ = 0;
  UploadSettings settings_;
  std::uint32_t busyness_;
  TicketCounts counts_;
  std::optional<Streamer> streamer_;
  std::optional<TextureWorkload> textures_;
  std::optional<OtherWorkloads> others_;
};

}  // namespace

Outcome simulate(std::uint64_t seed) {
  Outcome outcome;
  Chance chance(seed);
  Census census;
  {
    SimDevice device(std::make_unique<SimGpu>(chance, census), [](LogLevel, std::string_view message) {
      require(message.find("leaked") == std::string_view::npos, message);
    });
    // Shutdown comes at any moment, and another streamer follows on the same device.
    if (chance.one_in(3)) Session(chance, census, device, outcome).storm(chance.between(1, 60), false);
    Session session(chance, census, device, outcome);
    const bool loses_device = chance.one_in(10);
    session.storm(chance.between(100, 1400), loses_device);
    if (!loses_device && !chance.one_in(8)) {
      session.calm();
      session.squeeze();
    }
  }
  require(census.objects == 0, census.objects, " images or buffers were leaked");
  return outcome;
}

}  // namespace texstream::sim
