#include "residency/rig.hpp"

#include <algorithm>
#include <thread>

namespace texstream::test {

Bytes tagged(std::uint32_t id, std::uint32_t side, std::uint32_t levels, Supercompression scheme) {
  const TextureDesc desc{.extent = {side, side}, .levels = levels ? levels : full_level_count({side, side})};
  Levels texels;
  for (std::uint32_t level = 0; level < desc.levels; ++level) {
    const Rgba color = tag(id, level);
    texels.push_back(repeated({color[0], color[1], color[2], color[3]}, level_bytes(desc, level) / 4));
  }
  return make_ktx2(desc, texels, scheme);
}

Rig::Rig(StreamerOptions options, Workers workers, const GpuOptions& gpu_options) : gpu(make_gpu(gpu_options)) {
  if (workers == Workers::between_frames) options.jobs = jobs = std::make_shared<ManualJobs>();
  streamer_ = must(Streamer::create(gpu->device(), options));
  mount = streamer_->mount(source);
  placeholder_bytes_ = streamer_->stats().memory_bytes;
  ceiling_ = options.budget.bytes;
}

Texture Rig::add(std::string_view name, Bytes file, const TextureRequest& request) {
  source->put(name, std::move(file));
  return streamer_->acquire(key(name), request);
}

std::vector<Texture> Rig::add_many(std::uint32_t count, std::uint32_t side, std::uint32_t levels,
                                   const TextureRequest& request) {
  std::vector<Texture> textures(count);
  for (std::uint32_t id = 0; id < count; ++id) {
    textures[id] = add(std::to_string(id) + " of " + std::to_string(side), tagged(id, side, levels), request);
  }
  return textures;
}

void Rig::frame(const During& during) {
  if (jobs && !jobs_held) jobs->run_all();
  Frame frame = streamer_->begin_frame(gpu->begin());
  if (during) during(frame);
  gpu->submit(streamer_->end_frame(std::move(frame)));
  check_budgets();
}

void Rig::check_budgets() {
  const StreamerStats stats = streamer_->stats();
  const UploadSettings settings = streamer_->uploader().settings();
  const std::uint64_t taken = stats.memory_bytes + stats.slack_bytes;
  ceiling_ = taken <= stats.memory_budget ? stats.memory_budget : std::max(ceiling_, stats.memory_budget);
  EXPECT_LE(taken, ceiling_);
  EXPECT_LE(stats.upload.frame_bytes, settings.bytes_per_frame);
  EXPECT_LE(stats.upload.frame_uploads, settings.uploads_per_frame);
}

void Rig::frames(std::uint32_t count, const During& during) {
  for (std::uint32_t i = 0; i < count; ++i) frame(during);
}

std::uint32_t Rig::run_until(const std::function<bool()>& done, const During& during) {
  const std::uint32_t most = jobs ? 3000 : 60000;
  for (std::uint32_t count = 1; count < most; ++count) {
    frame(during);
    if (done()) return count;
    if (!jobs) std::this_thread::sleep_for(std::chrono::milliseconds(1));
  }
  throw std::runtime_error("the streamer never got there");
}

std::uint32_t Rig::settle(const During& during) {
  // Demand is read a frame after it is given.
  frame(during);
  return 1 + run_until([this] { return streamer_->progress().done; }, during);
}

Picture Rig::picture(const Draw& draw) {
  PendingPicture pending;
  frame([&](Frame& frame) { pending = gpu->draw(frame, draw); });
  return pending();
}

int Rig::level(Texture texture) {
  const std::optional<std::uint32_t> resident = status(texture).resident_level;
  return resident ? static_cast<int>(*resident) : -1;
}

std::size_t Rig::count_in_log(std::string_view words) const {
  return static_cast<std::size_t>(std::ranges::count_if(
      gpu->log(), [&](const std::string& line) { return line.find(words) != std::string::npos; }));
}

void Rig::set_room(std::uint64_t bytes) { must(streamer_->set_budget({(placeholder_bytes_ + bytes) * 16 / 15 + 1})); }

std::uint64_t Rig::cost(std::uint32_t side, std::uint32_t levels) {
  TextureRequest request = as_data;
  request.initial_resolution = 0;
  const Texture probe = add("probe", tagged(0, side, levels), request);
  run_until([&] { return status(probe).desc.has_value(); });
  const std::uint64_t bytes = status(probe).full_bytes;
  must(streamer_->release(probe));
  run_until([&] { return streamer_->stats().memory_bytes == placeholder_bytes_; });
  return bytes;
}

}  // namespace texstream::test
