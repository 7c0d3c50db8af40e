#include "vulkan/transfer_queue.hpp"

#include <algorithm>

#include "core/reserve.hpp"
#include "vulkan/queue.hpp"

namespace texstream::vulkan {
namespace {

/// One axis of a copy, in texels. A copy may stop short of a whole granule only at the level's edge.
bool is_whole_granules(std::uint32_t offset, std::uint32_t extent, std::uint32_t level_size, std::uint32_t granule) {
  if (granule == 0) return offset == 0 && extent == level_size;
  return offset % granule == 0 && (extent % granule == 0 || offset + extent == level_size);
}

}  // namespace

Result<std::unique_ptr<TransferQueue>> TransferQueue::create(const Driver& driver, const DeviceOptions& options) {
  if (!options.transfer_queue) return std::unique_ptr<TransferQueue>();
  const QueueOptions& queue = *options.transfer_queue;
  TS_ASSIGN(const VkQueueFamilyProperties family, find_queue(driver, queue, options.create_info));
  // A family that draws or computes can transfer too, whether or not it says so.
  if ((family.queueFlags & (VK_QUEUE_TRANSFER_BIT | VK_QUEUE_GRAPHICS_BIT | VK_QUEUE_COMPUTE_BIT)) == 0) {
    return fail(ErrorCode::invalid_argument, "queue family ", queue.family, " cannot transfer");
  }
  if (queue.family == options.queue_family && queue.index == options.queue_index) {
    return fail(ErrorCode::invalid_argument, "transfer_queue is the graphics queue; leave it empty");
  }
  const VkExtent3D granularity = family.minImageTransferGranularity;
  return std::make_unique<TransferQueue>(driver, queue, graphics_queue_of(options),
                                         Extent{granularity.width, granularity.height, granularity.depth});
}

TransferQueue::TransferQueue(const Driver& driver, const QueueOptions& transfer, const QueueOptions& graphics,
                             Extent granularity)
    : granularity_(granularity),
      copies_(driver, transfer),
      acquires_(driver, graphics),
      barriers_(driver),
      recorder_(driver.vk, barriers_) {}

bool TransferQueue::can_copy(const TextureDesc& desc, const Region& region, std::uint64_t offset) const {
  const FormatInfo& format = format_info(desc.format);
  const Extent level = level_extent(desc, region.level);
  // The z of any other shape counts layers, which have no granularity.
  const bool whole_slices = desc.shape != Shape::d3 ||
                            is_whole_granules(region.offset.z, region.extent.depth, level.depth, granularity_.depth);
  return format.aspect == Aspect::color && offset % 4 == 0 && whole_slices &&
         is_whole_granules(region.offset.x, region.extent.width, level.width,
                           granularity_.width * format.block_width) &&
         is_whole_granules(region.offset.y, region.extent.height, level.height,
                           granularity_.height * format.block_height);
}

void TransferQueue::add(const gpu::Batch& batch, Serial frame) {
  reserve_at_least(waiting_.writes, waiting_.writes.size() + batch.writes.size());
  reserve_at_least(waiting_.releases, waiting_.releases.size() + batch.releases.size());
  if (waiting_.empty()) waiting_since_ = frame;
  waiting_.writes.insert(waiting_.writes.end(), batch.writes.begin(), batch.writes.end());
  waiting_.releases.insert(waiting_.releases.end(), batch.releases.begin(), batch.releases.end());
}

template <class Steps>
Result<void> TransferQueue::all_or_nothing(Steps&& steps) {
  Result<void> done = without_throwing(steps);
  done ? barriers_.commit(0) : barriers_.undo(0);
  return done;
}

Result<void> TransferQueue::record_and_submit(Submitter& submitter, const gpu::Batch& batch, Serial frame) {
  TS_ASSIGN(VkCommandBuffer commands, submitter.begin());
  std::vector<gpu::BatchFault> faults;
  recorder_.record(commands, batch, faults);
  if (!faults.empty()) return std::move(faults.front().error);
  return submitter.submit(frame);
}

Result<void> TransferQueue::submit() {
  if (waiting_.empty()) return {};
  TS_TRY(all_or_nothing([this] { return record_and_submit(copies_, waiting_, waiting_since_); }));
  waiting_.clear();
  return {};
}

bool TransferQueue::can_fill(const gpu::Batch& batch) const {
  const auto suits = [this](const gpu::Write& write) {
    return can_copy(write.image->desc(), write.region, std::get<gpu::StagedBytes>(write.source).offset);
  };
  return std::ranges::all_of(batch.writes, suits) && only_fills_new_images(batch);
}

// If the acquire cannot be submitted, the images go back to VK_IMAGE_LAYOUT_UNDEFINED, which needs no acquire.
Result<void> TransferQueue::fill_now(const gpu::Batch& batch, Serial frame) {
  return all_or_nothing([&]() -> Result<void> {
    gpu::Batch filling{.writes = batch.writes};
    for (const gpu::Write& write : batch.writes) filling.releases.push_back(write.image);
    TS_TRY(record_and_submit(copies_, filling, frame));
    TS_TRY(copies_.wait());
    // A host that loads before its first frame would otherwise never get these command buffers back.
    TS_TRY(acquires_.poll());
    return record_and_submit(acquires_, {.acquires = filling.releases}, frame);
  });
}

Result<void> TransferQueue::poll() {
  TS_TRY(copies_.poll());
  return acquires_.poll();
}

Result<void> TransferQueue::wait() {
  TS_TRY(copies_.wait());
  return acquires_.wait();
}

std::optional<Serial> TransferQueue::oldest_pending() const {
  std::optional<Serial> oldest = waiting_.empty() ? std::nullopt : std::optional(waiting_since_);
  for (const std::optional<Serial> each : {copies_.oldest_pending(), acquires_.oldest_pending()}) {
    if (each && (!oldest || *each < *oldest)) oldest = each;
  }
  return oldest;
}

}  // namespace texstream::vulkan
