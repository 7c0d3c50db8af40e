#include "residency/device_memory.hpp"

namespace texstream::residency {

void DeviceMemory::set_budget(const Budget& budget) {
  BudgetPlanner& planner = pipeline_.budget();
  if (!budget.follow_driver) planner.set_driver_budget(std::nullopt, pipeline_.used_bytes());
  if (!std::exchange(follows_driver_, budget.follow_driver)) frames_ = 0;
  planner.set_host_budget(budget.bytes, pipeline_.used_bytes());
  pipeline_.loader().retry_rejected(planner.max_image_bytes());
}

bool DeviceMemory::is_budget_unreachable() const {
  return pipeline_.budget().unevictable_bytes() > pipeline_.budget().limits().budget;
}

void DeviceMemory::read_driver_budget() {
  constexpr std::uint64_t frames_between_queries = 16;
  const bool ask_driver = follows_driver_ && frames_++ % frames_between_queries == 0;
  gpu::MemoryReport report = upload_.context().backend().report_memory(ask_driver);
  slack_ = report.slack;
  if (!ask_driver) return;
  // The back end takes placeholders and owned textures for the host's own memory, but they are part of the budget.
  BudgetPlanner& planner = pipeline_.budget();
  if (report.driver_budget) *report.driver_budget += planner.unstreamed_bytes();
  planner.set_driver_budget(report.driver_budget, pipeline_.used_bytes());
}

void DeviceMemory::apply_limits() {
  const BudgetPlanner& planner = pipeline_.budget();
  const MemoryLimits& limits = planner.limits();
  if (std::exchange(pool_budget_, limits.planned) != limits.planned) {
    upload_.context().backend().set_pool_budget(pool_budget_);
  }
  if (std::exchange(has_warned_, is_budget_unreachable()) || !has_warned_) return;
  upload_.log(LogLevel::warning,
              concat("the memory budget of ", limits.budget, " bytes cannot be met: pinned textures, ",
                     "render targets and placeholders need ", planner.unevictable_bytes()));
}

// An image that is changing size is skipped, because it leaves its block anyway.
void DeviceMemory::defragment() {
  if (!upload_.context().caps().copies_levels) return;
  upload_.context().backend().take_moves(moves_);
  for (std::uint64_t moved = 0; !moves_.empty() && moved < upload_.settings().bytes_per_frame; moves_.pop_back()) {
    const ImageId image = ImageId::from_bits(moves_.back());
    const std::optional<Decision> move = pipeline_.budget().move(image);
    if (!move) continue;
    if (!pipeline_.budget().fits_now(*move, pipeline_.used_bytes()) || !pipeline_.loader().carry_out(*move)) return;
    moved += pipeline_.loader()[image].resident->image->charge.bytes();
  }
}

}  // namespace texstream::residency
