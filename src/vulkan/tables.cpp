#include "vulkan/tables.hpp"

#include <algorithm>
#include <cstring>

#include "vulkan/sampler.hpp"

namespace texstream::vulkan {
namespace {

// As texstream.glsl and texstream_material.glsl declare them.
constexpr std::uint32_t texture_binding = 0;
constexpr std::uint32_t slot_binding = 1;
constexpr std::uint32_t feedback_binding = 2;
constexpr std::uint32_t material_binding = 3;
constexpr std::uint32_t sampler_binding = 4;
constexpr std::uint32_t sampler_number_binding = 5;

constexpr std::uint64_t slot_offset(std::uint64_t index) {
  return sizeof(gpu::SlotHeader) + index * sizeof(gpu::SlotInfo);
}

constexpr std::uint64_t feedback_bytes(std::uint64_t slots) { return slots * sizeof(std::uint32_t); }

constexpr std::uint64_t sampler_number_offset(std::uint64_t index) { return index * sizeof(std::uint32_t); }

template <class T>
void store(const Buffer& buffer, std::uint64_t offset, const T& value) {
  std::memcpy(buffer.bytes().data() + offset, &value, sizeof value);
}

}  // namespace

Result<Tables> Tables::create(const Memory& memory, const gpu::Caps& caps, std::uint32_t separate_samplers) {
  Tables tables(memory.driver(), caps);
  if (separate_samplers != 0) tables.samplers_ = std::make_unique<SamplerArray>(separate_samplers);
  constexpr VkBufferUsageFlags usage =
      VK_BUFFER_USAGE_STORAGE_BUFFER_BIT | VK_BUFFER_USAGE_TRANSFER_SRC_BIT | VK_BUFFER_USAGE_TRANSFER_DST_BIT;
  TS_ASSIGN(tables.feedback_, Buffer::create(memory, {feedback_bytes(caps.slots), usage}, "texstream feedback"));
  TS_TRY(tables.create_layout_and_pool());
  for (std::uint32_t i = 0; i < caps.frames_in_flight; ++i) {
    TS_ASSIGN(PerFrame frame, tables.create_frame(memory));
    tables.frames_.push_back(std::move(frame));
  }
  return tables;
}

std::vector<VkDescriptorSetLayoutBinding> Tables::bindings() const {
  constexpr VkDescriptorType buffer = VK_DESCRIPTOR_TYPE_STORAGE_BUFFER;
  std::vector<VkDescriptorSetLayoutBinding> list = {{slot_binding, buffer, 1, VK_SHADER_STAGE_ALL},
                                                    {feedback_binding, buffer, 1, VK_SHADER_STAGE_ALL},
                                                    {material_binding, buffer, 1, VK_SHADER_STAGE_ALL}};
  if (caps_.bindless) list.push_back({texture_binding, texture_type(), caps_.slots, VK_SHADER_STAGE_ALL});
  if (samplers_) {
    list.push_back({sampler_binding, VK_DESCRIPTOR_TYPE_SAMPLER, samplers_->capacity(), VK_SHADER_STAGE_ALL});
    list.push_back({sampler_number_binding, buffer, 1, VK_SHADER_STAGE_ALL});
  }
  return list;
}

Result<void> Tables::create_layout_and_pool() {
  // A slot may be written between the host's bind and its submit, and slots that a draw does not read may hold views
  // of another shape than its sampler's.
  constexpr VkDescriptorBindingFlags array_flags =
      VK_DESCRIPTOR_BINDING_UPDATE_AFTER_BIND_BIT | VK_DESCRIPTOR_BINDING_PARTIALLY_BOUND_BIT;
  const std::vector<VkDescriptorSetLayoutBinding> list = bindings();
  const auto count = static_cast<std::uint32_t>(list.size());
  std::vector<VkDescriptorBindingFlags> flags;
  std::vector<VkDescriptorPoolSize> sizes;
  for (const VkDescriptorSetLayoutBinding& binding : list) {
    flags.push_back(binding.descriptorType == VK_DESCRIPTOR_TYPE_STORAGE_BUFFER ? 0 : array_flags);
    sizes.push_back({binding.descriptorType, binding.descriptorCount * caps_.frames_in_flight});
  }
  const VkDescriptorSetLayoutBindingFlagsCreateInfo flags_info{
      VK_STRUCTURE_TYPE_DESCRIPTOR_SET_LAYOUT_BINDING_FLAGS_CREATE_INFO, nullptr, count, flags.data()};
  VkDescriptorSetLayoutCreateInfo layout_info{
      .sType = VK_STRUCTURE_TYPE_DESCRIPTOR_SET_LAYOUT_CREATE_INFO, .bindingCount = count, .pBindings = list.data()};
  VkDescriptorPoolCreateInfo pool_info{.sType = VK_STRUCTURE_TYPE_DESCRIPTOR_POOL_CREATE_INFO,
                                       .maxSets = caps_.frames_in_flight,
                                       .poolSizeCount = count,
                                       .pPoolSizes = sizes.data()};
  if (caps_.bindless) {
    layout_info.pNext = &flags_info;
    layout_info.flags = VK_DESCRIPTOR_SET_LAYOUT_CREATE_UPDATE_AFTER_BIND_POOL_BIT;
    pool_info.flags = VK_DESCRIPTOR_POOL_CREATE_UPDATE_AFTER_BIND_BIT;
  }
  TS_ASSIGN(layout_, OwnedDescriptorSetLayout::create(driver_, layout_info, "creating the descriptor set layout"));
  TS_ASSIGN(pool_, OwnedDescriptorPool::create(driver_, pool_info, "creating the descriptor pool"));
  return {};
}

Result<Tables::PerFrame> Tables::create_frame(const Memory& memory) const {
  PerFrame frame;
  const BufferSpec data_spec{slot_offset(caps_.slots), VK_BUFFER_USAGE_STORAGE_BUFFER_BIT, MemoryUse::shared};
  TS_ASSIGN(frame.slot_data, Buffer::create(memory, data_spec, "texstream slot data"));
  store(*frame.slot_data, 0, gpu::SlotHeader{});
  for (std::uint32_t i = 0; i < caps_.slots; ++i) store(*frame.slot_data, slot_offset(i), gpu::SlotInfo{});
  TS_TRY(frame.slot_data->memory().flush(0, data_spec.size));

  const BufferSpec capture_spec{feedback_bytes(caps_.slots), VK_BUFFER_USAGE_TRANSFER_DST_BIT, MemoryUse::readback};
  TS_ASSIGN(frame.captured_feedback, Buffer::create(memory, capture_spec, "texstream captured feedback"));
  std::ranges::fill(frame.captured_feedback->bytes(), std::byte{0});
  TS_TRY(frame.captured_feedback->memory().flush(0, capture_spec.size));

  VkDescriptorSetLayout set_layout = layout();
  const VkDescriptorSetAllocateInfo info{VK_STRUCTURE_TYPE_DESCRIPTOR_SET_ALLOCATE_INFO, nullptr, pool_.get(), 1,
                                         &set_layout};
  TS_TRY(driver_.check(driver_.vk.vkAllocateDescriptorSets(driver_.device, &info, &frame.set),
                       "allocating a descriptor set"));
  driver_.name(VK_OBJECT_TYPE_DESCRIPTOR_SET, frame.set, "texstream table");
  bind_buffer(frame.set, slot_binding, *frame.slot_data);
  bind_buffer(frame.set, feedback_binding, *feedback_);
  if (samplers_) {
    const BufferSpec spec{sampler_number_offset(caps_.slots), VK_BUFFER_USAGE_STORAGE_BUFFER_BIT, MemoryUse::shared};
    TS_ASSIGN(frame.sampler_numbers, Buffer::create(memory, spec, "texstream sampler numbers"));
    bind_buffer(frame.set, sampler_number_binding, *frame.sampler_numbers);
  }
  return frame;
}

void Tables::bind_buffer(VkDescriptorSet set, std::uint32_t binding, const Buffer& buffer) const {
  const VkDescriptorBufferInfo whole{buffer.get(), 0, VK_WHOLE_SIZE};
  const VkWriteDescriptorSet update{.sType = VK_STRUCTURE_TYPE_WRITE_DESCRIPTOR_SET,
                                    .dstSet = set,
                                    .dstBinding = binding,
                                    .descriptorCount = 1,
                                    .descriptorType = VK_DESCRIPTOR_TYPE_STORAGE_BUFFER,
                                    .pBufferInfo = &whole};
  driver_.vk.vkUpdateDescriptorSets(driver_.device, 1, &update, 0, nullptr);
}

void Tables::write_samplers(PerFrame& frame, std::span<const gpu::SlotWrite> writes) const {
  for (const gpu::SlotWrite& write : writes) {
    if (!write.view_changed || !write.view.sampler) continue;
    const std::uint32_t number = samplers_->number_of(native(*write.view.sampler));
    store(*frame.sampler_numbers, sampler_number_offset(gpu::number(write.index)), number);
  }
  (void)frame.sampler_numbers->memory().flush(0, sampler_number_offset(caps_.slots));
  for (; const Sampler* added = samplers_->at(frame.samplers_written); ++frame.samplers_written) {
    const VkDescriptorImageInfo descriptor{.sampler = added->get()};
    const VkWriteDescriptorSet update{VK_STRUCTURE_TYPE_WRITE_DESCRIPTOR_SET,
                                      nullptr,
                                      frame.set,
                                      sampler_binding,
                                      frame.samplers_written,
                                      1,
                                      VK_DESCRIPTOR_TYPE_SAMPLER,
                                      &descriptor};
    driver_.vk.vkUpdateDescriptorSets(driver_.device, 1, &update, 0, nullptr);
  }
}

void Tables::write_slots(gpu::Table table, std::span<const gpu::SlotWrite> writes) {
  PerFrame& frame = frames_[static_cast<std::size_t>(table)];
  if (samplers_) write_samplers(frame, writes);
  updates_.clear();
  descriptors_.clear();
  descriptors_.reserve(writes.size());  // `updates_` points into it.
  for (const gpu::SlotWrite& write : writes) {
    const std::uint32_t index = gpu::number(write.index);
    store(*frame.slot_data, slot_offset(index), write.info);
    if (!caps_.bindless || !write.view_changed || !write.view.image) continue;
    descriptors_.push_back(descriptor_of(write.view));
    if (!updates_.empty() && updates_.back().dstArrayElement + updates_.back().descriptorCount == index) {
      ++updates_.back().descriptorCount;
    } else {
      updates_.push_back({VK_STRUCTURE_TYPE_WRITE_DESCRIPTOR_SET, nullptr, frame.set, texture_binding, index, 1,
                          texture_type(), &descriptors_.back()});
    }
  }
  // All of it, so that a flush that fails is made up for by the next.
  (void)frame.slot_data->memory().flush(0, slot_offset(caps_.slots));
  if (updates_.empty()) return;
  driver_.vk.vkUpdateDescriptorSets(driver_.device, static_cast<std::uint32_t>(updates_.size()), updates_.data(), 0,
                                    nullptr);
}

void Tables::write_header(gpu::Table table, const gpu::SlotHeader& header) {
  PerFrame& frame = frames_[static_cast<std::size_t>(table)];
  if (frame.header == header) return;
  store(*frame.slot_data, 0, header);
  frame.header.reset();
  if (frame.slot_data->memory().flush(0, sizeof header)) frame.header = header;
}

Result<void> Tables::write_materials(const Memory& memory, gpu::Table table, std::span<const std::byte> rows,
                                     std::span<const gpu::ByteRange> changed) {
  PerFrame& frame = frames_[static_cast<std::size_t>(table)];
  const gpu::ByteRange whole{0, rows.size()};
  if (!frame.materials || frame.materials->spec().size != rows.size()) {
    const BufferSpec spec{rows.size(), VK_BUFFER_USAGE_STORAGE_BUFFER_BIT, MemoryUse::shared};
    TS_ASSIGN(frame.materials, Buffer::create(memory, spec, "texstream materials"));
    bind_buffer(frame.set, material_binding, *frame.materials);
    changed = {&whole, 1};
  }
  for (const auto& [offset, size] : changed) {
    std::memcpy(&frame.materials->bytes()[offset], &rows[offset], size);
    TS_TRY(frame.materials->memory().flush(offset, size));
  }
  return {};
}

void Tables::fill_feedback(VkCommandBuffer commands, Barriers& barriers, std::uint64_t bytes) const {
  barriers.record(commands);
  driver_.vk.vkCmdFillBuffer(commands, feedback_->get(), 0, bytes, 0);
  barriers.order(scopes::transfer, scopes::feedback);
  barriers.record(commands);
}

void Tables::clear_feedback(VkCommandBuffer commands, Barriers& barriers) const {
  fill_feedback(commands, barriers, feedback_bytes(caps_.slots));
}

void Tables::capture_feedback(VkCommandBuffer commands, Barriers& barriers, gpu::Table table,
                              std::uint32_t slots) const {
  if (slots == 0) return;
  barriers.order(scopes::feedback, scopes::transfer);
  barriers.record(commands);
  const VkBufferCopy copy{.size = feedback_bytes(slots)};
  driver_.vk.vkCmdCopyBuffer(commands, feedback_->get(), at(table).captured_feedback->get(), 1, &copy);
  // Waiting for the frame does not by itself make its writes visible to the host.
  barriers.order(scopes::transfer, scopes::host_read);
  barriers.order(scopes::transfer, scopes::transfer);
  fill_feedback(commands, barriers, copy.size);
}

std::span<const std::uint32_t> Tables::read_feedback(gpu::Table table, std::uint32_t slots) const {
  const Buffer& captured = *at(table).captured_feedback;
  // If this fails, the demand is some frames old.
  (void)captured.memory().invalidate(0, feedback_bytes(slots));
  return {reinterpret_cast<const std::uint32_t*>(captured.bytes().data()), slots};
}

}  // namespace texstream::vulkan
