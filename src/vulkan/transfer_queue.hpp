#pragma once

#include <memory>

#include "gpu/transfer_queue.hpp"
#include "vulkan/recorder.hpp"
#include "vulkan/submitter.hpp"

namespace texstream::vulkan {

/// DeviceOptions::transfer_queue. An image passes to the graphics queue by a release here and an acquire there. No
/// semaphore joins the two, because the CPU has seen the release's fence before the acquire is recorded.
class TransferQueue final : public gpu::TransferQueue {
 public:
  /// Gives null if the options have no transfer queue.
  static Result<std::unique_ptr<TransferQueue>> create(const Driver& driver, const DeviceOptions& options);
  TransferQueue(const Driver& driver, const QueueOptions& transfer, const QueueOptions& graphics, Extent granularity);

  [[nodiscard]] Extent granularity() const override { return granularity_; }
  [[nodiscard]] bool can_copy(const TextureDesc& desc, const Region& region, std::uint64_t offset) const override;

  void add(const gpu::Batch& batch, Serial frame) override;
  Result<void> submit() override;
  void discard() override { waiting_.clear(); }

  [[nodiscard]] bool can_fill(const gpu::Batch& batch) const override;
  Result<void> fill_now(const gpu::Batch& batch, Serial frame) override;

  Result<void> poll() override;
  Result<void> wait() override;
  [[nodiscard]] std::optional<Serial> oldest_pending() const override;

 private:
  Result<void> record_and_submit(Submitter& submitter, const gpu::Batch& batch, Serial frame);
  /// Runs `steps`, and undoes their changes of layout if they fail.
  template <class Steps>
  Result<void> all_or_nothing(Steps&& steps);

  Extent granularity_;
  Submitter copies_;
  /// On the graphics queue, for fill_now().
  Submitter acquires_;
  /// These are apart from those of the frames, so that abandoning a frame undoes nothing here.
  Barriers barriers_;
  Recorder recorder_;
  /// The work of the next submit(), and the frame that added the first of it.
  gpu::Batch waiting_;
  Serial waiting_since_ = {};
};

}  // namespace texstream::vulkan
