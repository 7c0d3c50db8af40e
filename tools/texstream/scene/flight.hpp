#pragma once

#include <chrono>
#include <memory>
#include <optional>
#include <vector>

#include "scene/flight_options.hpp"
#include "scene/pass_builder.hpp"
#include "scene/report.hpp"
#include "scene/subject.hpp"
#include "support/trace_file.hpp"

namespace texstream::tool {

/// A renderer, a streamer and a scene, and the frames that draw it: with a window or without.
class Flight {
 public:
  /// A window has this many slots to spare for the files that are dropped on it.
  static constexpr std::uint32_t slots_for_drops = 16384;

  Flight(const FlightOptions& options, const Subject& subject, GLFWwindow* window = nullptr);

  [[nodiscard]] Renderer& renderer() { return *renderer_; }
  /// False only after replace_scene() has thrown.
  [[nodiscard]] bool has_scene() const { return set_.has_value(); }
  /// These two last until the scene is changed.
  [[nodiscard]] Streamer& streamer() { return set_->streamer; }
  [[nodiscard]] const Scene& scene() const { return set_->scene; }
  /// Of the latest frame: wall time inside begin_frame() and end_frame().
  [[nodiscard]] double pump_ms() const { return pump_ms_.back(); }

  [[nodiscard]] const Budget& budget() const { return streaming_.budget; }
  Result<void> set_budget(const Budget& budget);

  /// Shows another subject, through a new streamer with the same settings. If it throws, call it again.
  void replace_scene(const Subject& subject);
  /// From one wall to another. The textures that both have stay as they are.
  void rearrange_wall(const Subject& wall);

  /// With no camera, it only uploads.
  void run_frame(const std::optional<Camera>& camera, Extent size, Show show);

  /// Writes the picture, the report and the trace, lists the textures that failed, and prints a summary. Frames beyond
  /// `tour_frames` count as extra. Returns false if every texture failed. Nothing may follow it.
  bool conclude(const std::optional<std::filesystem::path>& picture, std::optional<std::uint32_t> tour_frames);

 private:
  using Clock = std::chrono::steady_clock;

  /// All that goes when the subject does.
  struct Set {
    Set(Renderer& renderer, const FlightOptions& options, const StreamerOptions& streaming, bool watch,
        const Subject& subject);

    Streamer streamer;
    Stage stage;
    Scene scene;
    PassBuilder passes;
  };

  void submit_frame(const std::optional<Camera>& camera, Show show);
  void draw(const Frame& frame, const Camera& camera, Show show);
  void pace(Clock::time_point started);
  [[nodiscard]] Report report(std::uint32_t tour_frames);

  const FlightOptions& options_;
  bool has_window_;
  Clock::time_point start_ = Clock::now();
  std::shared_ptr<TraceFile> trace_;
  std::unique_ptr<Renderer> renderer_;
  StreamerOptions streaming_;
  std::optional<Set> set_;
  Extent size_;
  std::vector<double> pump_ms_;
  std::size_t draws_ = 0;
  std::size_t instances_ = 0;
};

}  // namespace texstream::tool
