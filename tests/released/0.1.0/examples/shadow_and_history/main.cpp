// Soft shadows from a shadow map and a temporal average, with texstream's resource layer alone.
//
//   shadow_and_history OUT.ppm [FRAMES]
//
// value() ends the program with the error's message, which will do for an example.
#include <cstdio>
#include <cstdlib>
#include <vector>

#include <texstream/vulkan/immediate_scope.hpp>
#include <texstream/vulkan/managed_images.hpp>

#include "picture.hpp"
#include "renderer.hpp"

namespace {

namespace ts = texstream;
namespace tsv = texstream::vulkan;
using enum ts::ImageUsage;

constexpr Box boxes[] = {{{0, -0.6F, 0}, {5, 0.1F, 4}, {0.8F, 0.8F, 0.8F}},
                         {{-2.6F, 1.1F, -1}, {0.4F, 1.6F, 0.4F}, {0.9F, 0.2F, 0.1F}},
                         {{-1, 0.1F, 2}, {0.6F, 0.6F, 0.6F}, {0.1F, 0.5F, 0.9F}},
                         {{1.4F, 1.3F, -0.6F}, {0.7F, 0.1F, 0.9F}, {0.9F, 0.7F, 0.1F}}};

tsv::BufferHandle load_boxes(tsv::Resources& resources) {
  const auto usage = tsv::BufferUsage::vertex | tsv::BufferUsage::transfer_destination;
  const tsv::BufferHandle buffer =
      resources.create_buffer({.size = sizeof boxes, .usage = usage, .name = "boxes"}).value();
  tsv::ImmediateScope scope(resources);
  scope.upload(buffer, 0, std::as_bytes(std::span(boxes))).value();
  scope.submit().value();
  return buffer;
}

int save(tsv::Resources& resources, ts::ImageHandle image, ts::Extent size, const char* path) {
  std::vector<std::byte> texels(std::size_t{4} * size.width * size.height);
  tsv::ImmediateScope scope(resources);
  scope.read(image, {.extent = size}, texels).value();
  scope.submit().value();
  return save_picture(path, size.width, size.height, texels);
}

int render(int frames, const char* path) {
  VulkanHost host;
  const Renderer renderer(host);
  auto device = tsv::Device::attach({.instance = host.instance,
                                     .physical_device = host.gpu,
                                     .device = host.device,
                                     .queue_family = host.family,
                                     .frames_in_flight = VulkanHost::frames_in_flight,
                                     .log = ts::log_to_stderr})
                    .value();
  tsv::Resources resources(device);

  const tsv::BufferHandle instances = load_boxes(resources);
  const tsv::SamplerHandle compare = resources.create_sampler(ts::samplers::shadow_compare, "shadow").value();
  const tsv::SamplerHandle nearest = resources.create_sampler(ts::samplers::nearest_clamp, "nearest").value();

  tsv::ManagedImages managed(resources, {320, 180});
  const tsv::ImageDesc shadow_desc{
      .format = depth_format, .extent = {1024, 1024}, .usage = depth_attachment | sampled, .name = "shadow map"};
  const tsv::ImageDesc depth_desc{.format = depth_format, .usage = depth_attachment, .name = "depth"};
  const tsv::ImageDesc color_desc{.format = color_format, .usage = color_attachment | sampled, .name = "color"};
  const ts::ImageHandle shadow_map = managed.image(managed.create({shadow_desc}).value()).value();
  const tsv::ManagedImage scene_depth = managed.create({depth_desc, tsv::Scale{}}).value();
  const tsv::TemporalImage scene_color = managed.create_temporal({color_desc, tsv::Scale{}}).value();

  tsv::TemporalPair color;
  float averaged = 0;
  for (int number = 0; number < frames; ++number) {
    // As when a window grows. Nothing waits: the frames in flight keep their images.
    if (number == frames / 4) managed.resize({640, 360}).value();

    ts::Frame frame = device.begin_frame(device.upload_phase(host.begin_frame()));
    const ts::ImageHandle depth = managed.image(scene_depth).value();
    color = managed.images(frame, scene_color).value();
    averaged = color.history_valid ? averaged + 1 : 0;
    const Boxes drawn{resources.get(instances)->buffer, std::size(boxes), number, averaged / (averaged + 1)};

    resources.transition(frame, shadow_map, VK_IMAGE_LAYOUT_DEPTH_STENCIL_ATTACHMENT_OPTIMAL).value();
    renderer.draw_shadows(drawn, resources.get(shadow_map).value());

    resources.transition(frame, shadow_map, VK_IMAGE_LAYOUT_SHADER_READ_ONLY_OPTIMAL).value();
    resources.transition(frame, depth, VK_IMAGE_LAYOUT_DEPTH_STENCIL_ATTACHMENT_OPTIMAL).value();
    resources.transition(frame, color.current, VK_IMAGE_LAYOUT_COLOR_ATTACHMENT_OPTIMAL).value();
    renderer.draw_scene(
        drawn, resources.get(color.current).value(), resources.get(depth).value(),
        {resources.descriptor(shadow_map, compare).value(), resources.descriptor(color.history, nearest).value()});

    host.submit(device.signal_for(device.end_frame(std::move(frame))));
  }

  resources.destroy(instances).value();
  resources.destroy(compare).value();
  resources.destroy(nearest).value();
  return save(resources, color.current, managed.reference(), path);
}

}  // namespace

// NOLINTNEXTLINE(bugprone-exception-escape): value() checks before it calls std::get.
int main(int argc, char** argv) {
  const int frames = argc == 3 ? std::atoi(argv[2]) : 32;
  if (argc < 2 || argc > 3 || frames < 1) {
    std::fputs("usage: shadow_and_history OUT.ppm [FRAMES]\n", stderr);
    return 2;
  }
  return render(frames, argv[1]);
}
