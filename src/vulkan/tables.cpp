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
constexpr std::uint32_t buffer_bindings = 3;

constexpr std::uint64_t slot_offset(std::uint64_t index) {
  return sizeof(gpu::SlotHeader) + index * sizeof(gpu::SlotInfo);
}

constexpr std::uint64_t feedback_bytes(std::uint64_t slots) { return slots * sizeof(std::uint32_t); }

template <class T>
void store(const Buffer& buffer, std::uint64_t offset, const T& value) {
  std::memcpy(buffer.bytes().data() + offset, &value, sizeof value);
}

}  // namespace

Result<Tables> Tables::create(const Memory& memory, const gpu::Caps& caps) {
  Tables tables(memory.driver(), caps);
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

Result<void> Tables::create_layout_and_pool() {
  // The textures come last in each list, so that a device without descriptor indexing can leave them off.
  const std::uint32_t textures = caps_.bindless ? 1 : 0;
  const VkDescriptorSetLayoutBinding bindings[] = {
      {slot_binding, VK_DESCRIPTOR_TYPE_STORAGE_BUFFER, 1, VK_SHADER_STAGE_ALL},
      {feedback_binding, VK_DESCRIPTOR_TYPE_STORAGE_BUFFER, 1, VK_SHADER_STAGE_ALL},
      {material_binding, VK_DESCRIPTOR_TYPE_STORAGE_BUFFER, 1, VK_SHADER_STAGE_ALL},
      {texture_binding, VK_DESCRIPTOR_TYPE_COMBINED_IMAGE_SAMPLER, caps_.slots, VK_SHADER_STAGE_ALL}};
  // A slot may be written between the host's bind and its submit, and slots that a draw does not read may hold views
  // of another shape than its sampler's.
  const VkDescriptorBindingFlags flags[] = {
      0, 0, 0, VK_DESCRIPTOR_BINDING_UPDATE_AFTER_BIND_BIT | VK_DESCRIPTOR_BINDING_PARTIALLY_BOUND_BIT};
  const VkDescriptorSetLayoutBindingFlagsCreateInfo flags_info{
      VK_STRUCTURE_TYPE_DESCRIPTOR_SET_LAYOUT_BINDING_FLAGS_CREATE_INFO, nullptr, buffer_bindings + textures, flags};
  VkDescriptorSetLayoutCreateInfo layout_info{.sType = VK_STRUCTURE_TYPE_DESCRIPTOR_SET_LAYOUT_CREATE_INFO,
                                              .bindingCount = buffer_bindings + textures,
                                              .pBindings = bindings};
  const VkDescriptorPoolSize sizes[] = {
      {VK_DESCRIPTOR_TYPE_STORAGE_BUFFER, buffer_bindings * caps_.frames_in_flight},
      {VK_DESCRIPTOR_TYPE_COMBINED_IMAGE_SAMPLER, caps_.slots * caps_.frames_in_flight}};
  VkDescriptorPoolCreateInfo pool_info{.sType = VK_STRUCTURE_TYPE_DESCRIPTOR_POOL_CREATE_INFO,
                                       .maxSets = caps_.frames_in_flight,
                                       .poolSizeCount = 1 + textures,
                                       .pPoolSizes = sizes};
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

void Tables::write_slots(gpu::Table table, std::span<const gpu::SlotWrite> writes) {
  const PerFrame& frame = at(table);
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
                          VK_DESCRIPTOR_TYPE_COMBINED_IMAGE_SAMPLER, &descriptors_.back()});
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
