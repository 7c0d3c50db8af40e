#include "viewer/viewer.hpp"

#include <algorithm>

#include "scene/itinerary.hpp"
#include "support/console.hpp"
#include "viewer/edits.hpp"
#include "viewer/overlay.hpp"
#include "viewer/pilot.hpp"
#include "viewer/theme.hpp"
#include "viewer/window.hpp"

namespace texstream::tool::viewer {
namespace {

std::string title_of(const Subject& subject) {
  if (subject.paths.empty()) return "texstream";
  const std::size_t others = subject.paths.size() - 1;
  return printable(join(subject.paths.front(), others != 0 ? join(" and ", others, " more") : "", " - texstream"));
}

class Viewer {
 public:
  Viewer(const FlightOptions& options, Subject subject)
      : options_(options),
        window_(options.backend, options.size),
        flight_(options, subject, window_.handle()),
        overlay_(options.backend),
        switches_{.tinted = options.show == Show::mips} {
    if (ends_by_itself(options)) itinerary_.emplace(options);
    adopt(std::move(subject));
  }

  bool run() {
    while (true) {
      run_frame();
      if (itinerary_) itinerary_->advance(flight_.streamer().progress());
      if (itinerary_ && itinerary_->leg() == Itinerary::Leg::done) break;
      window_.poll(is_idle());
      if (window_.is_closed()) break;
      follow_files();
    }
    return flight_.conclude(options_.picture, itinerary_ ? std::optional(itinerary_->flown()) : std::nullopt);
  }

 private:
  void run_frame() {
    const Extent size = flight_.renderer().fit_window();
    window_.begin_overlay(size);
    const Steering steering = window_.take_steering();
    is_steered_ = steering != Steering{};
    if (const std::optional<Texture> chosen = overlay_.draw(flight_, switches_)) {
      pilot_.visit(*chosen, flight_.scene());
      switches_.touring = false;
    }
    if (is_steered_) switches_.touring = false;
    ImGui::Render();
    flight_.run_frame(next_camera(steering, size), size, switches_.tinted ? Show::mips : Show::color);
    overlay_.record(flight_);
  }

  Camera next_camera(const Steering& steering, Extent size) {
    const ImGuiIO& io = ImGui::GetIO();
    const Scene& scene = flight_.scene();
    // A run that ends by itself draws what a headless one does. Any other aims at what the panels leave in view.
    const glm::vec2 window =
        itinerary_ ? glm::vec2(size.width, size.height) : glm::vec2(io.DisplaySize.x, io.DisplaySize.y);
    const glm::vec4 frame = itinerary_ ? glm::vec4(0, 0, window) : overlay_.uncovered();
    const float seconds = std::min(io.DeltaTime, 0.5F);
    std::optional<Camera> tour;
    if (switches_.touring) {
      tour = scene.tour(itinerary_ ? itinerary_->time() : pilot_.advance_tour(scene, seconds), frame.z / frame.w);
    }
    return pilot_.update(tour, steering, scene, seconds, frame / glm::vec4(window, window));
  }

  /// Nothing moves, so frames need come only often enough to notice edits.
  [[nodiscard]] bool is_idle() {
    const bool is_moving = itinerary_ || switches_.touring || is_steered_ || pilot_.is_gliding();
    return !is_moving && !ImGui::IsAnyMouseDown() && flight_.streamer().progress().done;
  }

  void follow_files() {
    try {
      if (const std::vector<std::filesystem::path> paths = window_.take_drop(); !paths.empty()) load_drop(paths);
      if (overlay_.list().refresh(flight_.streamer())) follow_edits();
    } catch (const std::runtime_error& failure) {
      if (!flight_.has_scene()) throw;
      complain(failure.what());
      overlay_.notify(failure.what(), ink::bad);
    }
    overlay_.list().refresh(flight_.streamer());
  }

  /// Textures join a wall that is on show. Anything else takes the place of what is.
  void load_drop(const std::vector<std::filesystem::path>& paths) {
    Subject dropped = open_subject(paths, true);
    const std::vector<std::string> faults = dropped.catalog ? dropped.catalog->faults : std::vector<std::string>();
    if (dropped.catalog && subject_.catalog) {
      const std::size_t known = subject_.textures;
      rearrange(joined_walls(subject_, dropped));
      overlay_.notify(join("Added ", Count{subject_.textures - known, "texture"}), ink::plain);
      if (subject_.textures > known) {
        switches_.touring = false;
        pilot_.visit(flight_.scene().textures[known].texture, flight_.scene());
      }
    } else {
      replace(std::move(dropped));
      pilot_.restart();
      switches_.touring = true;
    }
    if (!faults.empty()) overlay_.notify(faults.front(), ink::bad);
  }

  void follow_edits() {
    if (edits_.take_container_change()) {
      replace(open_subject(subject_.paths, true));
      overlay_.notify("Reloaded", ink::plain);
    } else if (subject_.catalog) {
      std::optional<Subject> wall = edits_.reshaped_wall(subject_, flight_.scene(), overlay_.list().rows());
      if (wall) rearrange(*std::move(wall));
    }
  }

  void rearrange(Subject wall) {
    flight_.rearrange_wall(wall);
    adopt(std::move(wall));
  }

  /// If the new scene cannot be built, the old one returns.
  void replace(Subject subject) {
    try {
      flight_.replace_scene(subject);
    } catch (const std::runtime_error&) {
      flight_.replace_scene(subject_);
      adopt(Subject(subject_));
      throw;
    }
    adopt(std::move(subject));
  }

  void adopt(Subject subject) {
    subject_ = std::move(subject);
    overlay_.list().set_scene(flight_.scene());
    edits_.watch(subject_);
    window_.set_title(title_of(subject_));
  }

  const FlightOptions& options_;
  Window window_;
  Flight flight_;
  Overlay overlay_;
  Switches switches_;
  Subject subject_;
  std::optional<Itinerary> itinerary_;
  Pilot pilot_;
  Edits edits_;
  bool is_steered_ = false;
};

}  // namespace

bool run(const FlightOptions& options, Subject subject) { return Viewer(options, std::move(subject)).run(); }

}  // namespace texstream::tool::viewer
