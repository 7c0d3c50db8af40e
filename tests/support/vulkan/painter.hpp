#pragma once

#include <compare>
#include <cstdint>
#include <map>
#include <memory>
#include <span>
#include <tuple>
#include <vector>

#include "support/gpu.hpp"
#include "support/vulkan/host.hpp"

namespace texstream::test {

/// The target of one draw, and the buffer that it is copied to.
class Canvas {
 public:
  Canvas(const VulkanHost& host, VkRenderPass pass, VkExtent2D size);
  Canvas(const Canvas&) = delete;
  Canvas& operator=(const Canvas&) = delete;
  ~Canvas();

  [[nodiscard]] VkFramebuffer framebuffer() const { return framebuffer_; }
  /// A set that holds `textures` and the buffer, and lives as long as this. Once.
  VkDescriptorSet set_for(VkDescriptorSetLayout layout, std::span<const VkDescriptorImageInfo> textures);
  void record_copy(VkCommandBuffer commands) const;
  /// Once the copy, or a compute shader that fills the buffer, has run.
  [[nodiscard]] Picture read() const;

 private:
  const VulkanHost& host_;
  VkExtent2D size_;
  VkImage image_ = VK_NULL_HANDLE;
  VmaAllocation image_memory_ = nullptr;
  VkImageView view_ = VK_NULL_HANDLE;
  VkFramebuffer framebuffer_ = VK_NULL_HANDLE;
  VkBuffer buffer_ = VK_NULL_HANDLE;
  VmaAllocation buffer_memory_ = nullptr;
  VkDescriptorPool descriptor_pool_ = VK_NULL_HANDLE;
};

/// On one VkDevice, the library's set layouts are compatible if they agree in these.
struct TableKind {
  std::uint32_t slots = 0;
  bool bindless = false;
  std::uint32_t separate_samplers = 0;

  friend auto operator<=>(const TableKind&, const TableKind&) = default;
};

/// The library's descriptor set, as a draw binds it.
struct TableBinding {
  VkDescriptorSetLayout layout = VK_NULL_HANDLE;
  VkDescriptorSet set = VK_NULL_HANDLE;
  TableKind kind;
};

/// Records Draws, and keeps their pipelines from test to test.
class Painter {
 public:
  explicit Painter(const VulkanHost& host);
  Painter(const Painter&) = delete;
  Painter& operator=(const Painter&) = delete;
  ~Painter();

  /// Reads `textures` if there are any, and otherwise the table at the draw's index.
  std::shared_ptr<const Canvas> draw(VkCommandBuffer commands, const TableBinding& table, const Draw& draw,
                                     std::span<const VkDescriptorImageInfo> textures);

 private:
  struct Pipeline {
    VkPipelineLayout layout = VK_NULL_HANDLE;
    VkPipeline pipeline = VK_NULL_HANDLE;
  };

  const Pipeline& pipeline_for(const TableBinding& table, const Shader& shader);
  void record_quad(VkCommandBuffer commands, const Canvas& canvas, VkExtent2D size) const;
  [[nodiscard]] VkPipeline create_pipeline(VkPipelineLayout layout, const std::vector<std::uint32_t>& fragment) const;

  const VulkanHost& host_;
  VkRenderPass pass_ = VK_NULL_HANDLE;
  VkDescriptorSetLayout per_draw_layout_ = VK_NULL_HANDLE;
  std::map<std::tuple<TableKind, const Shader*, VkDescriptorSetLayout>, Pipeline> pipelines_;
};

}  // namespace texstream::test
