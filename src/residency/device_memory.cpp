#include "residency/device_memory.hpp"

#include "core/arithmetic.hpp"

namespace texstream::residency {

void DeviceMemory::set_budget(const Budget& budget) {
  const std::uint64_t heap = upload_.context().caps().image_memory_bytes;
  if (budget.bytes > heap && !has_warned_of_heap_) {
    upload_.log(LogLevel::warning,
                concat("the memory budget of ", budget.bytes, " bytes is cut to the ", heap, " that the GPU has"));
    has_warned_of_heap_ = true;
  }
  BudgetPlanner& planner = pipeline_.budget();
  if (!budget.follow_driver) planner.set_driver_budget(std::nullopt, pipeline_.used_bytes());
  if (!std::exchange(follows_driver_, budget.follow_driver)) reports_ = 0;
  planner.set_host_budget(std::min(budget.bytes, heap), pipeline_.used_bytes());
  pipeline_.loader().retry_rejected(planner.max_image_bytes());
  // A flush may use a raised budget before the next frame begins.
  set_pool_limits();
}

// An image that is counted but not made yet will fill a gap or open a block, so it is no slack either way.
std::uint64_t DeviceMemory::slack() const { return minus_or_zero(pooled_, pipeline_.used_bytes()); }

bool DeviceMemory::is_budget_unreachable() const {
  return pipeline_.budget().unevictable_bytes() > pipeline_.budget().limits().budget;
}

void DeviceMemory::find_moves() {
  if (upload_.context().caps().copies_levels) upload_.context().backend().take_moves(moves_);
}

void DeviceMemory::read_report() {
  constexpr std::uint64_t reports_between_queries = 16;
  const bool ask_driver = follows_driver_ && reports_++ % reports_between_queries == 0;
  gpu::MemoryReport report = upload_.context().backend().report_memory(ask_driver);
  pooled_ = report.pooled;
  BudgetPlanner& planner = pipeline_.budget();
  planner.set_fragmentation({report.gaps, report.is_compacting, report.was_full});
  if (ask_driver) {
    // The back end takes placeholders and owned textures for the host's own memory, but they are part of the budget.
    if (report.driver_budget) *report.driver_budget += planner.unstreamed_bytes();
    planner.set_driver_budget(report.driver_budget, pipeline_.used_bytes());
  }
  if (report.available) note_out_of_memory(*report.available);
}

void DeviceMemory::note_out_of_memory(std::uint64_t available) {
  if (!pipeline_.budget().note_out_of_memory(available) || std::exchange(has_warned_of_driver_, true)) return;
  upload_.log(LogLevel::warning, concat("the driver ran out of memory within the budget, so textures get about ",
                                        available, " bytes until more is free"));
}

void DeviceMemory::make_room_for_a_while(std::uint64_t bytes) {
  (void)pipeline_.budget().make_room_for_owned(bytes, pipeline_.used_bytes());
  frames_left_to_make_room_ = 120;
}

void DeviceMemory::apply_limits() {
  if (frames_left_to_make_room_ == 1) pipeline_.budget().stop_making_room();
  if (frames_left_to_make_room_ != 0) --frames_left_to_make_room_;
  set_pool_limits();
  if (std::exchange(has_warned_of_unreachable_, is_budget_unreachable()) || !has_warned_of_unreachable_) return;
  const BudgetPlanner& planner = pipeline_.budget();
  upload_.log(LogLevel::warning,
              concat("the memory budget of ", planner.limits().budget, " bytes cannot be met: pinned textures, ",
                     "render targets and placeholders need ", planner.unevictable_bytes()));
}

void DeviceMemory::set_pool_limits() {
  const MemoryLimits& limits = pipeline_.budget().limits();
  const gpu::PoolLimits wanted{std::min(limits.planned, limits.budget), limits.ceiling};
  if (std::exchange(pool_limits_, wanted) != wanted) upload_.context().backend().set_pool_limits(wanted);
}

// An image stays on the list until it has left its block, since it may be busy now, and its move may fail.
void DeviceMemory::start_moves() {
  const BudgetPlanner& planner = pipeline_.budget();
  std::uint64_t bytes_left = upload_.settings().bytes_per_frame;
  std::erase_if(moves_, [&](std::uint64_t owner) {
    const ImageId id = ImageId::from_bits(owner);
    if (!pipeline_.registry().contains(id)) return true;
    const StreamedImage& image = pipeline_.loader()[id];
    if (image.is<StreamedImage::Loading>()) return false;
    if (!image.resident || !image.resident->image->should_move()) return true;
    if (bytes_left == 0) return false;
    const std::optional<Decision> move = planner.move(id, pipeline_.used_bytes());
    if (!move) return false;
    const bool started = pipeline_.loader().carry_out(*move);
    bytes_left = started ? minus_or_zero(bytes_left, image.resident->image->charge.bytes()) : 0;
    return false;
  });
}

}  // namespace texstream::residency
