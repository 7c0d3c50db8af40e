// The manual's code blocks that tests/vulkan/manual_test.cpp runs. After an edit, scripts/snippets.py --write brings
// the pages up to date.
#pragma once

#include <cstdint>
#include <string_view>

#include <texstream/streamer.hpp>
#include <texstream/vulkan/device.hpp>

namespace manual {

namespace ts = texstream;

inline void queue_submit(ts::vulkan::Device& device, ts::Submission submission, VkQueue queue, VkCommandBuffer commands,
                         VkSemaphore image_acquired, VkSemaphore render_finished, VkFence fence) {
  // [queue_submit]
  const VkSemaphoreSubmitInfo signal = device.signal_for(submission);
  const VkSemaphore signals[] = {render_finished, signal.semaphore};
  const uint64_t values[] = {0, signal.value};   // one for each signal; a binary semaphore's is ignored
  const VkTimelineSemaphoreSubmitInfo timeline{.sType = VK_STRUCTURE_TYPE_TIMELINE_SEMAPHORE_SUBMIT_INFO,
                                               .signalSemaphoreValueCount = 2, .pSignalSemaphoreValues = values};
  const VkPipelineStageFlags stage = VK_PIPELINE_STAGE_COLOR_ATTACHMENT_OUTPUT_BIT;
  const VkSubmitInfo info{.sType = VK_STRUCTURE_TYPE_SUBMIT_INFO, .pNext = &timeline,
                          .waitSemaphoreCount = 1, .pWaitSemaphores = &image_acquired, .pWaitDstStageMask = &stage,
                          .commandBufferCount = 1, .pCommandBuffers = &commands,
                          .signalSemaphoreCount = 2, .pSignalSemaphores = signals};
  if (vkQueueSubmit(queue, 1, &info, fence) != VK_SUCCESS) device.submission_failed(submission);
  // [/queue_submit]
}

inline ts::Texture cube(ts::Streamer& streamer, const ts::Mount& assets) {
  // [cube]
  const ts::Key faces[] = {assets.key("sky/+x.png"), assets.key("sky/-x.png"), assets.key("sky/+y.png"),
                           assets.key("sky/-y.png"), assets.key("sky/+z.png"), assets.key("sky/-z.png")};
  ts::Texture sky = streamer.acquire(streamer.sequence(faces).value(), {.shape = ts::Shape::cube});
  // [/cube]
  return sky;
}

// [false_hazard]
inline bool is_false_hazard(std::string_view message) {   // pMessage, in your debug messenger
  const auto has = [&](std::string_view words) { return message.find(words) != message.npos; };
  return has("SYNC-HAZARD-READ-AFTER-WRITE") && has("[texstream table]") && has("binding #0,");
}
// [/false_hazard]

}  // namespace manual
