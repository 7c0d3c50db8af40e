#include "residency/frame_loop.hpp"

namespace texstream::residency {

// The workers' results have just been collected. Loads that are no longer wanted stop here, before they cost this
// frame any copies.
void FrameLoop::before_recording() {
  parts_.pipeline.slots().begin_frame();
  parts_.pipeline.loader().begin_frame();
  if (parts_.upload.context().is_lost()) return;
  gather_demand();
  set_targets();
}

// The images whose last copies were just recorded are resident now, so their next step can start in this same frame.
void FrameLoop::after_recording() {
  if (parts_.upload.context().is_lost()) return;
  start_loads();
  TextureSlots& slots = parts_.pipeline.slots();
  slots.publish();
  write_table();
  parts_.progress.end_frame();
  parts_.housekeeping.end_frame(parts_.progress.idle_frames());
}

void FrameLoop::write_table() {
  const std::uint32_t slot_count = parts_.pipeline.slots().pool().high_water();
  const bool is_fading = parts_.pipeline.slots().is_fading();
  const float mip_bias = parts_.pipeline.demand().draw_table().mip_bias();
  gpu::Context& context = parts_.upload.context();
  const gpu::Table table = context.table_of(context.latest());

  const Monitor::Unlocked unlocked(parts_.upload.monitor());
  context.slots().flush_writes(context.backend(), table);
  feedback_.capture(slot_count);
  context.backend().write_header(table, {feedback_.phase(), is_fading, mip_bias});
}

void FrameLoop::at_end_of_frame() {
  if (!parts_.upload.context().is_lost()) parts_.pipeline.slots().end_frame();
}

// Demand: which textures are visible, and at what resolution.
void FrameLoop::gather_demand() {
  Pipeline& pipeline = parts_.pipeline;
  DemandTracker& demand = pipeline.demand();
  const bool has_feedback =
      feedback_.collect(parts_.upload.monitor(), [&](std::uint32_t slot, Serial frame, std::uint32_t resolution) {
        const DrawTable& table = demand.draw_table();
        table.note(pipeline.slots().pool().owner_before(slot, frame), table.resolution_for(resolution));
      });
  if (has_feedback) parts_.progress.note_feedback();

  demand.collect([&](Texture texture, bool changed) {
    pipeline.slots().note_use(texture);
    if (changed) pipeline.on_new_demand(texture);
  });
  // With feedback on, a frame that has read none says nothing about what has gone out of view.
  if (demand.has_demand() && (has_feedback || !feedback_.enabled())) pipeline.end_tick();
}

// Budget: which level each image should have. What has to go is freed at once.
void FrameLoop::set_targets() {
  Pipeline& pipeline = parts_.pipeline;
  BudgetPlanner& budget = pipeline.budget();
  parts_.memory.find_moves();
  parts_.memory.read_report();
  budget.begin_frame(pipeline.used_bytes(), parts_.upload.settings().bytes_per_frame);
  parts_.memory.apply_limits();
  while (const std::optional<Decision> release = budget.next_release()) (void)pipeline.loader().carry_out(*release);
}

// Load: as many steps toward those levels as memory and the upload queue have room for.
void FrameLoop::start_loads() {
  Pipeline& pipeline = parts_.pipeline;
  BudgetPlanner& budget = pipeline.budget();
  for (;;) {
    budget.set_allowance(pipeline.loader().allowance());
    const std::optional<Decision> decision = budget.next(pipeline.used_bytes());
    if (!decision) break;
    if (!pipeline.loader().carry_out(*decision)) budget.postpone();
  }
  if (budget.is_waiting()) ++deferrals_;
  parts_.memory.start_moves();
  pipeline.report_new_targets();
  pipeline.finish_deferred();
  parts_.housekeeping.prepare_samplers();
  pipeline.loader().start_opens();
}

}  // namespace texstream::residency
