#include "simulation/sim_gpu.hpp"

#include <set>

#include "core/arithmetic.hpp"
#include "gpu/region.hpp"
#include "support/failing_heap.hpp"

namespace texstream::sim {
namespace {

gpu::Caps random_caps(Chance& chance) {
  const bool like_gl = chance.one_in(3);
  return {.name = "the simulated GPU",
          .frames_in_flight = chance.between(1, 4),
          .slots = chance.of({12U, 24U, 64U, 200U}),
          .max_side_2d = 4096,
          .max_side_3d = 256,
          .max_side_cube = 4096,
          .max_layers = 256,
          .cube_arrays = chance.one_in(2),
          .bindless = !like_gl && !chance.one_in(4),
          .feedback = !chance.one_in(4),
          .threaded_resources = !like_gl,
          .copies_levels = !like_gl || chance.one_in(2),
          .cached_staging = chance.one_in(3),
          .reads_client_memory = like_gl,
          .splits_depth_stencil = !like_gl};
}

SimImage& sim(gpu::Image* image) { return static_cast<SimImage&>(*image); }

// Two writes to one place with no barrier between them may land in either order.
void check_hazards(std::span<const gpu::Write> writes) {
  for (std::size_t i = 0, since_barrier = 0; i < writes.size(); ++i) {
    if (writes[i].after_earlier) since_barrier = i;
    for (const gpu::Write& earlier : writes.subspan(since_barrier, i - since_barrier)) {
      require(earlier.image != writes[i].image || earlier.aspect != writes[i].aspect ||
                  !gpu::overlap(earlier.region, writes[i].region),
              "overlapping writes have no barrier between them");
    }
  }
}

Error loss() { return {ErrorCode::device_lost, "the simulated device was lost"}; }

}  // namespace

SimGpu::SimGpu(Chance& chance, Census& census)
    : chance_(chance),
      census_(census),
      caps_(random_caps(chance)),
      atom_(chance.of({1U, 1U, 64U, 256U})),
      image_alignment_(chance.of({1U, 64U, 512U})),
      heap_(chance.of({400_KiB, 1_GiB})),
      most_gaps_(chance.of({0_KiB, 40_KiB})),
      fault_odds_(chance.of({0U, 10U, 100U})),
      lag_odds_(chance.of({1U, 2U, 50U})),
      tables_(caps_.frames_in_flight, {std::vector<Descriptor>(caps_.slots), std::vector<std::uint32_t>(caps_.slots)}),
      feedback_(caps_.slots) {}

void SimGpu::draw(ShaderIndex index, gpu::SlotView bound, std::uint32_t feedback, Inspect inspect) {
  require(gpu::number(index) < caps_.slots, "an index is outside the table");
  if (lost_) return;
  const auto per_draw = caps_.bindless ? nullptr : static_cast<const SimImage*>(bound.image)->self;
  recording_.commands.emplace_back(
      [this, index, feedback, inspect = std::move(inspect), table = recording_.table, weak = std::weak_ptr(per_draw)] {
        const TableState& state = tables_[static_cast<std::size_t>(table)];
        const Descriptor& descriptor = state.slots[gpu::number(index)];
        const auto image = (caps_.bindless ? descriptor.image : weak).lock();
        require(image != nullptr, "a draw samples an image that was destroyed");
        require(image->texels.is_complete(), "a level is sampled before it was written");
        inspect(*image, descriptor.info);
        if (state.feedback_on) feedback_[gpu::number(index)] = std::max(feedback_[gpu::number(index)], feedback);
      });
}

void SimGpu::read_materials(std::function<void(std::span<const std::byte>)> inspect) {
  if (lost_) return;
  recording_.commands.emplace_back([&rows = tables_[static_cast<std::size_t>(recording_.table)].materials,
                                    inspect = std::move(inspect)] { inspect(rows); });
}

void SimGpu::submit() {
  if (!lost_) pending_.push_back(std::move(recording_));
  recording_.commands.clear();
  while (!pending_.empty() && chance_.one_in(lag_odds_)) run_through(pending_.front().serial);
}

void SimGpu::run_through(Serial serial) {
  for (; !pending_.empty() && pending_.front().serial <= serial; pending_.pop_front()) {
    for (const auto& command : pending_.front().commands) command();
    completed_ = pending_.front().serial;
  }
}

void SimGpu::lose() {
  lost_ = true;
  pending_.clear();
  recording_.commands.clear();
}

std::unique_ptr<SimImage> SimGpu::host_image(const TextureDesc& desc) {
  auto image = std::make_unique<SimImage>(census_, gpu::ImageSpec{desc}, 0);
  image->texels.clear();
  return image;
}

gpu::FormatSupport SimGpu::support(Format format, Shape /*shape*/) const {
  return {.sample = true, .linear_filter = format != Format::rgb32_float, .generate_mips = true};
}

Result<std::uint64_t> SimGpu::image_bytes(const gpu::ImageSpec& spec) {
  return round_up(chain_bytes(spec.desc), image_alignment_);
}

Result<void> SimGpu::check_health(std::uint32_t out_of_memory_odds) {
  if (lost_) return loss();
  if (chance_.fault(out_of_memory_odds))
    return Error{ErrorCode::out_of_memory, "the simulated device is out of memory"};
  return {};
}

Result<std::unique_ptr<gpu::Sampler>> SimGpu::create_sampler(const SamplerDesc& /*desc*/) {
  TS_TRY(check_health(fault_odds_));
  return std::make_unique<gpu::Sampler>();
}

bool SimGpu::has_strategy(StagingStrategy strategy) const {
  return caps_.reads_client_memory || strategy <= StagingStrategy::persistent;
}

Result<std::unique_ptr<gpu::Image>> SimGpu::create_image(const gpu::ImageSpec& spec, std::string_view /*name*/) {
  if (meanwhile && !caps_.threaded_resources) meanwhile();
  require(validate(spec.desc));
  const std::uint64_t bytes = *image_bytes(spec);
  const bool is_exhausted = census_.bytes + bytes > heap_;
  Result<void> healthy = check_health(is_exhausted ? 1 : fault_odds_);
  if (!healthy && is_exhausted && spec.budget) failures_.note(census_.bytes, bytes);
  TS_TRY(std::move(healthy));
  require(census_.bytes + bytes <= ceiling, "images take ", census_.bytes + bytes, " bytes of a budget of ", ceiling);
  auto image = std::make_unique<SimImage>(census_, spec, bytes);
  if (spec.owner != 0 && chance_.one_in(8)) to_move_ = image->self;
  return image;
}

Result<std::unique_ptr<gpu::Staging>> SimGpu::create_staging(std::uint64_t bytes, StagingStrategy strategy) {
  TS_TRY(check_health(fault_odds_));
  return std::make_unique<SimStaging>(census_, bytes, std::max(strategy, StagingStrategy::persistent), atom_);
}

void SimGpu::begin_frame(const gpu::FrameStart& start) {
  require(recording_.commands.empty(), "a frame begins though the last was neither submitted nor abandoned");
  (void)idle(start.table);
  recording_ = {start.serial, start.table, {}};
  recording_is_own_ = start.own;
  load_ = {};
}

// OpenGL needs no submission by the host.
void SimGpu::end_frame(Serial /*serial*/) {
  if (caps_.reads_client_memory && !recording_is_own_) submit();
}

Result<Serial> SimGpu::completed() {
  if (lost_) return loss();
  return completed_;
}

Result<void> SimGpu::wait(Serial serial, std::chrono::nanoseconds /*timeout*/) {
  if (lost_) return loss();
  if (chance_.fault(fault_odds_)) return Error{ErrorCode::timeout, "the simulated wait timed out"};
  run_through(serial);
  require(completed_ >= serial, "a wait is for a frame that was never submitted");
  return {};
}

SimGpu::CommandList& SimGpu::list_of(gpu::Commands commands) {
  return commands.native == &own_ ? own_ : recording_.commands;
}

void SimGpu::record(gpu::Commands commands, const gpu::Batch& batch, std::vector<gpu::BatchFault>& /*faults*/) {
  if (meanwhile) meanwhile();
  // A backend may not run out of memory halfway through a batch.
  const test::HeapExemption exemption;
  if (lost_) return;
  CommandList& list = list_of(commands);
  std::set<const gpu::Image*> images;
  std::uint64_t bytes = 0;
  for (gpu::Image* image : batch.clears)
    list.emplace_back([image, use = Counted::Use(sim(image))] { sim(image).texels.clear(); });
  check_hazards(batch.writes);
  for (const gpu::Write& write : batch.writes) {
    record_write(list, write);
    images.insert(write.image);
    const Format format = write.image->desc().format;
    bytes += packed_bytes(format, write.region.extent) / format_info(format).block_bytes *
             source_block_bytes(format, write.aspect);
  }
  for (const gpu::LevelCopy& copy : batch.copies) {
    require(caps_.copies_levels, "levels are copied on a device that cannot");
    images.insert(copy.to);
    list.emplace_back([copy, from = Counted::Use(sim(copy.from)), to = Counted::Use(sim(copy.to))] {
      for (std::uint32_t i = 0; i < copy.levels; ++i)
        sim(copy.to).texels.copy_level(copy.to_level + i, sim(copy.from).texels, copy.from_level + i);
    });
  }
  if (&list != &own_) load_ = {load_.bytes + bytes, load_.images + static_cast<std::uint32_t>(images.size())};
}

void SimGpu::record_write(CommandList& list, const gpu::Write& write) {
  check_copy_rules(write);
  require(caps_.splits_depth_stencil ? write.aspect != Aspect::depth_stencil
                                     : write.aspect == format_info(write.image->desc().format).aspect,
          "a copy has the wrong aspect for this device");
  const auto* staged = std::get_if<gpu::StagedBytes>(&write.source);
  require(staged || caps_.reads_client_memory, "a copy is from client memory on a device that cannot read it");
  const std::byte* first =
      staged ? staged->staging->bytes().data() + staged->offset : std::get<gpu::ClientBytes>(write.source);
  const auto recorded = std::make_shared<const Bytes>(first, first + source_bytes(write));
  if (staged) {
    auto& staging = static_cast<SimStaging&>(*staged->staging);
    list.emplace_back([&staging, offset = staged->offset, recorded, use = Counted::Use(staging)] {
      require(std::ranges::equal(*recorded, staging.bytes().subspan(offset, recorded->size())),
              "staging was overwritten while a pending frame uses it");
      require(std::ranges::equal(*recorded, staging.visible().subspan(offset, recorded->size())),
              "non-coherent staging was not flushed");
    });
  }
  list.emplace_back([write, recorded, use = Counted::Use(sim(write.image))] {
    require(!sim(write.image).known_as, "a streamed image is written after it was sampled");
    sim(write.image).texels.write(write.region, write.aspect, *recorded, write.row_pitch);
  });
}

void SimGpu::transition(gpu::Commands commands, gpu::Image& target, gpu::TargetUse /*use*/) {
  if (lost_) return;
  list_of(commands).emplace_back([&target, use = Counted::Use(sim(&target))] {
    require(sim(&target).texels.is_complete(), "a target is used before it was cleared");
  });
}

Result<void> SimGpu::generate_mips(gpu::Commands commands, gpu::Image& image) {
  transition(commands, image, gpu::TargetUse::sampling);
  return {};
}

Result<gpu::Commands> SimGpu::begin_own_commands() {
  TS_TRY(check_health(fault_odds_));
  return gpu::Commands{&own_};
}

Result<void> SimGpu::submit_own_commands(gpu::Commands /*commands*/, std::optional<Serial> frame) {
  const CommandList commands = std::exchange(own_, {});
  TS_TRY(check_health(caps_.reads_client_memory ? 0 : fault_odds_));
  if (!pending_.empty()) run_through(pending_.back().serial);
  for (const auto& command : commands) command();
  if (frame) completed_ = *frame;
  return {};
}

SimGpu::TableState& SimGpu::idle(gpu::Table table) {
  require(std::ranges::none_of(pending_, [&](const SimFrame& frame) { return frame.table == table; }),
          "a descriptor table is touched while a pending frame uses it");
  return tables_[static_cast<std::size_t>(table)];
}

void SimGpu::write_slots(gpu::Table table, std::span<const gpu::SlotWrite> writes) {
  TableState& state = idle(table);
  for (const gpu::SlotWrite& write : writes) {
    require(write.view.image && write.view.sampler, "a descriptor is empty");
    Descriptor& descriptor = state.slots.at(gpu::number(write.index));
    descriptor.info = write.info;
    if (write.view_changed) descriptor.image = static_cast<const SimImage*>(write.view.image)->self;
  }
}

void SimGpu::write_header(gpu::Table table, const gpu::SlotHeader& header) {
  if (meanwhile) meanwhile();
  idle(table).feedback_on = header.feedback_phase != gpu::SlotHeader::no_feedback;
}

Result<void> SimGpu::write_materials(gpu::Table table, std::span<const std::byte> rows,
                                     std::span<const gpu::ByteRange> changed) {
  Bytes& copy = idle(table).materials;
  if (copy.size() != rows.size()) {
    TS_TRY(check_health(fault_odds_));
    copy.assign(rows.begin(), rows.end());
  }
  for (const auto [offset, size] : changed) std::ranges::copy(rows.subspan(offset, size), copy.data() + offset);
  return {};
}

void SimGpu::capture_feedback(gpu::Commands commands, gpu::Table table, std::uint32_t slots) {
  list_of(commands).emplace_back([this, table, slots] {
    std::copy_n(feedback_.begin(), slots, tables_[static_cast<std::size_t>(table)].captured.begin());
    std::fill_n(feedback_.begin(), slots, 0);
  });
}

std::span<const std::uint32_t> SimGpu::read_feedback(gpu::Table table, std::uint32_t slots) {
  if (meanwhile) meanwhile();
  return std::span(idle(table).captured).first(slots);
}

gpu::MemoryReport SimGpu::report_memory(bool with_driver_budget) {
  gpu::MemoryReport report{.available = failures_.take()};
  if (!chance_.faults) return report;
  if (chance_.one_in(16)) gaps_ = chance_.one_in(2) ? 0 : chance_.below(most_gaps_ + 1);
  report.gaps = gaps_;
  report.is_compacting = gaps_ != 0 && chance_.one_in(2);
  report.was_full = gaps_ != 0 && chance_.one_in(8);
  if (with_driver_budget) report.driver_budget = chance_.one_in(20) ? 0 : heap_ - chance_.below(60_KiB);
  return report;
}

void SimGpu::take_moves(std::vector<std::uint64_t>& owners) {
  const auto image = to_move_.lock();
  if (!image || !chance_.fault(16)) return;
  image->is_asked_to_move = true;
  owners.push_back(image->spec().owner);
}

}  // namespace texstream::sim
