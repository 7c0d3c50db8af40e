// Adds the streamer to a plain Vulkan renderer that has its own VMA. It draws one texture, 256 pixels wide, until that
// is as sharp as the shader asks for.
//
//   vulkan_streaming FOLDER|PACK NAME OUT.ppm
//
// value() ends the program with the error's message, which will do for an example.
#include <cstdio>

#include <texstream/streamer.hpp>
#include <texstream/vulkan/device.hpp>
#include <texstream/vulkan/vma.hpp>

#include "canvas.hpp"

namespace {

namespace ts = texstream;
using namespace ts::literals;

/// Set 0 is texstream's. Set 1 holds the draw's texture on a device that is not bindless.
Pipeline create_wall_pipeline(VulkanHost& host, const ts::vulkan::Device& device) {
  PipelineDesc desc{.sets = {device.descriptor_set_layout(), host.texture_layout},
                    .constant_bytes = sizeof(ts::ShaderIndex),
                    .color = Canvas::format};
  desc.vertex =
#include "wall_vertex.spv.inc"
      ;
  if (device.bindless()) {
    desc.fragment =
#include "wall_bindless.spv.inc"
        ;
  } else {
    desc.fragment =
#include "wall_per_draw.spv.inc"
        ;
  }
  return host.create_pipeline(desc);
}

int report(const ts::TextureStatus& status, VmaAllocator vma) {
  // The log has said why, and the picture shows the checkerboard.
  if (status.state != ts::TextureState::resident) return 1;
  VmaTotalStatistics all;
  vmaCalculateStatistics(vma, &all);
  std::printf("resident from level %u, in %u of %u KiB; the host's VMA holds %u KiB\n", *status.resident_level,
              static_cast<unsigned>(status.bytes >> 10), static_cast<unsigned>(status.full_bytes >> 10),
              static_cast<unsigned>(all.total.statistics.allocationBytes >> 10));
  return 0;
}

}  // namespace

int main(int argc, char** argv) {
  if (argc != 4) {
    std::fputs("usage: vulkan_streaming FOLDER|PACK NAME OUT.ppm\n", stderr);
    return 2;
  }
  VulkanHost host;
  const Canvas canvas(host);

  // [attach]
  const ts::vulkan::DeviceOptions options{.instance = host.instance,
                                          .physical_device = host.gpu,
                                          .device = host.device,
                                          .queue_family = host.family,
                                          .frames_in_flight = VulkanHost::frames_in_flight,
                                          .allocator = ts::vulkan::use_vma(canvas.vma()),
                                          .log = ts::log_to_stderr};
  auto device = ts::vulkan::Device::attach(options).value();
  // [/attach]
  auto streamer = ts::Streamer::create(device, {.budget = {64_MiB}, .feedback = true}).value();
  const Pipeline wall = create_wall_pipeline(host, device);

  const ts::Result<ts::Mount> assets = streamer.mount(argv[1]);
  if (!assets) {
    ts::log_to_stderr(ts::LogLevel::error, assets.error().message);
    return 1;
  }
  const ts::UniqueTexture texture(streamer, assets->key(argv[2]));
  const ts::ShaderIndex albedo = streamer.index(texture);

  do {
    VkCommandBuffer commands = host.begin_frame();
    ts::Frame frame = streamer.begin_frame(device.upload_phase(commands));

    canvas.begin_pass(wall);
    VkDescriptorSet set = device.descriptor_set(frame);
    vkCmdBindDescriptorSets(commands, VK_PIPELINE_BIND_POINT_GRAPHICS, wall.layout, 0, 1, &set, 0, nullptr);
    if (!device.bindless()) host.bind_textures(wall, 1, std::array{device.descriptor(frame, albedo)});
    vkCmdPushConstants(commands, wall.layout, VK_SHADER_STAGE_ALL_GRAPHICS, 0, sizeof albedo, &albedo);
    vkCmdDraw(commands, 3, 1, 0, 0);
    canvas.end_pass();

    host.submit(device.signal_for(streamer.end_frame(std::move(frame))));
  } while (!streamer.progress().done);

  if (canvas.save(argv[3]) != 0) return 1;
  return report(streamer.status(texture).value(), canvas.vma());
}
