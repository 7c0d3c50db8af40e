// Runs the budget's policy with no GPU, no files and no streamer.
#pragma once

#include <memory>
#include <vector>

#include <texstream/units.hpp>

#include "residency/budget/planner.hpp"

namespace texstream::test {

/// A full chain of a square image that takes one byte for each texel.
std::shared_ptr<const residency::MipChain> square_chain(std::uint32_t side);
/// The bytes of that chain.
std::uint64_t chain_cost(std::uint32_t side);
residency::ImageId image_id(std::size_t number);

/// A BudgetPlanner with a loader that takes one frame over each decision, and frees the old image a frame after that.
/// It fails the test if the memory in use ever passes the ceiling.
class BudgetSandbox {
 public:
  static constexpr std::uint32_t tail_resolution = 16;

  /// `room` is what the images may fill for good, so the budget is that, the placeholders and the headroom.
  explicit BudgetSandbox(std::uint64_t room, std::uint64_t placeholder_bytes = 0);

  /// The image's number is the count of earlier ones.
  void add(std::uint32_t side, const residency::ImageDemand& demand);
  void set_demand(std::size_t image, const residency::ImageDemand& demand);
  void set_room(std::uint64_t room);
  /// Runs frames until nothing is left to do, and returns the decisions in order.
  std::vector<residency::Decision> settle();

  /// The resident resolution of each image, or 0.
  [[nodiscard]] std::vector<std::uint32_t> resolutions() const;

 private:
  struct Image {
    residency::ImageDemand demand;
    residency::ImageState state;
  };

  void finish_loads();
  void carry_out(const residency::Decision& decision);
  void report(std::size_t image);
  [[nodiscard]] std::uint64_t used() const;

  residency::BudgetPlanner planner_;
  std::vector<Image> images_;
  /// The bytes of old images that the next frame frees.
  std::uint64_t retired_ = 0;
};

}  // namespace texstream::test
