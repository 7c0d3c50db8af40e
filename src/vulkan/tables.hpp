#pragma once

#include <memory>
#include <optional>
#include <span>
#include <vector>

#include "gpu/backend.hpp"
#include "vulkan/barriers.hpp"
#include "vulkan/buffer.hpp"
#include "vulkan/sampler_array.hpp"

namespace texstream::vulkan {

/// What texstream.glsl reads and writes: for each frame in flight a descriptor set, its slot data and its copy of the
/// feedback. Render thread, but for layout(), set() and add_sampler().
class Tables {
 public:
  static Result<Tables> create(const Memory& memory, const gpu::Caps& caps, std::uint32_t separate_samplers);

  [[nodiscard]] VkDescriptorSetLayout layout() const { return layout_.get(); }
  [[nodiscard]] VkDescriptorSet set(gpu::Table table) const { return at(table).set; }

  Result<void> add_sampler(const Sampler& sampler) { return samplers_ ? samplers_->add(sampler) : Result<void>(); }
  void write_slots(gpu::Table table, std::span<const gpu::SlotWrite> writes);
  void write_header(gpu::Table table, const gpu::SlotHeader& header);
  Result<void> write_materials(const Memory& memory, gpu::Table table, std::span<const std::byte> rows,
                               std::span<const gpu::ByteRange> changed);

  void clear_feedback(VkCommandBuffer commands, Barriers& barriers) const;
  void capture_feedback(VkCommandBuffer commands, Barriers& barriers, gpu::Table table, std::uint32_t slots) const;
  [[nodiscard]] std::span<const std::uint32_t> read_feedback(gpu::Table table, std::uint32_t slots) const;

 private:
  struct PerFrame {
    VkDescriptorSet set = VK_NULL_HANDLE;
    /// A SlotHeader, then a SlotInfo for each slot.
    std::unique_ptr<Buffer> slot_data;
    /// What `slot_data` starts with, unless its flush failed.
    std::optional<gpu::SlotHeader> header = gpu::SlotHeader{};
    std::unique_ptr<Buffer> captured_feedback;
    /// Null until there is a material table.
    std::unique_ptr<Buffer> materials;
    /// With separate samplers: the number of each slot's, and how many of the array the set holds so far.
    std::unique_ptr<Buffer> sampler_numbers;
    std::uint32_t samplers_written = 0;
  };

  Tables(const Driver& driver, const gpu::Caps& caps) : driver_(driver), caps_(caps) {}

  [[nodiscard]] const PerFrame& at(gpu::Table table) const { return frames_[static_cast<std::size_t>(table)]; }
  [[nodiscard]] VkDescriptorType texture_type() const {
    return samplers_ ? VK_DESCRIPTOR_TYPE_SAMPLED_IMAGE : VK_DESCRIPTOR_TYPE_COMBINED_IMAGE_SAMPLER;
  }
  [[nodiscard]] std::vector<VkDescriptorSetLayoutBinding> bindings() const;
  Result<void> create_layout_and_pool();
  Result<PerFrame> create_frame(const Memory& memory) const;
  void bind_buffer(VkDescriptorSet set, std::uint32_t binding, const Buffer& buffer) const;
  void write_samplers(PerFrame& frame, std::span<const gpu::SlotWrite> writes) const;
  void fill_feedback(VkCommandBuffer commands, Barriers& barriers, std::uint64_t bytes) const;

  const Driver& driver_;
  const gpu::Caps& caps_;
  /// Null if each slot is a combined image sampler.
  std::unique_ptr<SamplerArray> samplers_;
  std::unique_ptr<Buffer> feedback_;
  OwnedDescriptorSetLayout layout_;
  OwnedDescriptorPool pool_;
  std::vector<PerFrame> frames_;
  std::vector<VkDescriptorImageInfo> descriptors_;
  std::vector<VkWriteDescriptorSet> updates_;
};

}  // namespace texstream::vulkan
