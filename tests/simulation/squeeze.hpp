#pragma once

#include <functional>
#include <unordered_map>

#include "simulation/holdings.hpp"
#include "simulation/residency_model.hpp"

namespace texstream::sim {

/// Moves the camera under ever tighter budgets, and compares each state of rest with the residency model. Faults must
/// be off, and the Holdings must be all that the streamer has.
class Squeeze {
 public:
  struct Host {
    std::function<void(std::uint64_t bytes)> set_budget;
    /// Draws frames until old demand has lapsed and the streamer is at rest.
    std::function<void()> settle;
  };

  Squeeze(const Stage& stage, Holdings& holdings, const ModelBudget& budget, Host host)
      : stage_(stage), holdings_(holdings), budget_(budget), host_(std::move(host)) {}

  void run();

 private:
  /// By the bits of a texture's handle.
  using Resolutions = std::unordered_map<std::uint64_t, std::uint32_t>;

  void pin_for_a_moment();
  void look_at_everything();
  void cut_budget();
  Resolutions draw_each_at_one_resolution();
  void visit_another_area_and_return();
  void require_fair() const;
  [[nodiscard]] std::vector<ModelImage> images() const;

  Stage stage_;
  Holdings& holdings_;
  ModelBudget budget_;
  Host host_;
};

}  // namespace texstream::sim
