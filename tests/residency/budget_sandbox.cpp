#include "residency/budget_sandbox.hpp"

#include <algorithm>

#include <gtest/gtest.h>

#include "core/pool.hpp"

namespace texstream::test {
namespace {

using residency::Decision;
using residency::no_level;

std::uint64_t budget_with_room(std::uint64_t room) { return room + room / 15; }

}  // namespace

std::uint64_t chain_cost(std::uint32_t side) { return (std::uint64_t{4} * side * side - 1) / 3; }

std::shared_ptr<const residency::MipChain> square_chain(std::uint32_t side) {
  residency::MipChain chain{
      {.format = Format::r8_unorm, .extent = {side, side}, .levels = full_level_count({side, side})}};
  for (; side != 0; side /= 2) chain.image_bytes.push_back(chain_cost(side));
  return std::make_shared<const residency::MipChain>(std::move(chain));
}

residency::ImageId image_id(std::size_t number) {
  return residency::ImageId::from_bits(std::uint64_t{1} << 32U | number);
}

BudgetSandbox::BudgetSandbox(std::uint64_t room, std::uint64_t placeholder_bytes)
    : planner_(budget_with_room(room + placeholder_bytes), tail_resolution) {
  planner_.set_placeholder_bytes(placeholder_bytes);
}

void BudgetSandbox::add(std::uint32_t side, const residency::ImageDemand& demand) {
  images_.push_back({demand, {square_chain(side)}});
  report(images_.size() - 1);
}

void BudgetSandbox::set_demand(std::size_t image, const residency::ImageDemand& demand) {
  images_[image].demand = demand;
  report(image);
}

void BudgetSandbox::set_room(std::uint64_t room) {
  planner_.set_host_budget(budget_with_room(room + planner_.unstreamed_bytes()), used());
}

std::vector<Decision> BudgetSandbox::settle() {
  std::vector<Decision> decisions;
  std::vector<residency::ImageId> changed;
  for (int frame = 0; frame < 1000; ++frame) {
    retired_ = 0;
    planner_.begin_frame(used(), 1_MiB);
    finish_loads();
    planner_.take_changed(changed);
    const std::size_t before = decisions.size();
    while (const std::optional<Decision> decision = planner_.next(used())) {
      carry_out(decisions.emplace_back(*decision));
      EXPECT_LE(used(), planner_.limits().ceiling);
    }
    if (decisions.size() == before && retired_ == 0 && !planner_.has_more_to_do(used())) return decisions;
  }
  ADD_FAILURE() << "the planner never comes to rest";
  return decisions;
}

void BudgetSandbox::finish_loads() {
  for (std::size_t image = 0; image < images_.size(); ++image) {
    residency::ImageState& state = images_[image].state;
    if (state.loading == no_level) continue;
    state.resident = std::exchange(state.loading, no_level);
    retired_ += std::exchange(state.resident_bytes, state.chain->bytes_at(state.resident));
    report(image);
  }
}

void BudgetSandbox::carry_out(const Decision& decision) {
  const std::size_t image = index_of(decision.image);
  residency::ImageState& state = images_[image].state;
  if (decision.action == Decision::Action::evict || decision.action == Decision::Action::reject) {
    retired_ += std::exchange(state.resident_bytes, 0);
    state.resident = no_level;
  }
  if (decision.action == Decision::Action::reject) return planner_.remove(decision.image);
  state.loading = decision.level;
  report(image);
}

void BudgetSandbox::report(std::size_t image) {
  planner_.update(image_id(image), images_[image].demand, images_[image].state);
}

std::uint64_t BudgetSandbox::used() const {
  std::uint64_t bytes = planner_.unstreamed_bytes() + retired_;
  for (const Image& image : images_)
    bytes += image.state.resident_bytes + image.state.chain->bytes_at(image.state.loading);
  return bytes;
}

std::vector<std::uint32_t> BudgetSandbox::resolutions() const {
  std::vector<std::uint32_t> resolutions;
  for (const Image& image : images_) {
    const residency::ImageState& state = image.state;
    resolutions.push_back(state.resident == no_level ? 0 : state.chain->desc.extent.width >> state.resident);
  }
  return resolutions;
}

}  // namespace texstream::test
