// The manual's code blocks that come from no whole example. This is compiled and never run. After an edit,
// scripts/snippets.py --write brings the pages up to date.
#include <cmath>
#include <cstring>

#define GL_GLEXT_PROTOTYPES
#define GLFW_INCLUDE_GLCOREARB
#include <GLFW/glfw3.h>

#include <texstream/pack.hpp>
#include <texstream/render_target.hpp>
#include <texstream/vulkan/immediate_scope.hpp>
#include <texstream/vulkan/managed_images.hpp>
// [gl_attach]
#include <texstream/gl/device.hpp>
#include <texstream/streamer.hpp>
// [/gl_attach]
// [memory]
#include <texstream/memory_source.hpp>

// [/memory]
// [materials]
#include <texstream/material.hpp>

// [/materials]
// [resources]
#include <texstream/vulkan/resources.hpp>
// [/resources]

namespace manual {

namespace ts = texstream;
namespace tsv = texstream::vulkan;
using namespace ts::literals;

// What the pages leave to the host.

struct Camera { float view[16]; };
struct Instance { ts::MaterialIndex material; };
struct Surface { ts::ShaderIndex albedo; };
extern Instance instance;
extern Surface material;
extern bool running;
void draw_scene(VkCommandBuffer commands, VkDescriptorSet set = VK_NULL_HANDLE);
void draw_into(VkImageView view);
void draw_shadows();
void draw_wall();
void submit(VkCommandBuffer commands, const VkSemaphoreSubmitInfo& signal);
bool disc_ready();
std::span<const std::byte> bytes_of(ts::ResourceId id);

// README.md

void readme(VkInstance instance, VkPhysicalDevice gpu, VkDevice vk, std::uint32_t family, VkCommandBuffer commands) {
  // [readme]
  namespace ts = texstream;
  using namespace ts::literals;
  auto device = ts::vulkan::Device::attach({.instance = instance, .physical_device = gpu, .device = vk,
                                            .queue_family = family, .log = ts::log_to_stderr}).value();
  auto streamer = ts::Streamer::create(device, {.budget = {512_MiB}, .feedback = true}).value();
  ts::Mount assets = streamer.mount("assets").value();                   // a folder or a pack

  ts::Texture brick = streamer.acquire(assets.key("walls/brick.ktx2"));  // returns at once
  material.albedo = streamer.index(brick);                               // valid now, never changes

  while (running) {
    ts::Frame frame = streamer.begin_frame(device.upload_phase(commands));
    draw_scene(commands, device.descriptor_set(frame));                  // GLSL: ts_sample(material.albedo, uv)
    submit(commands, device.signal_for(streamer.end_frame(std::move(frame))));
  }
  // [/readme]
}

// docs/vulkan.md

void create_device(VkInstance instance, VkPhysicalDevice gpu, VkDevice vk, std::uint32_t family,
                   const VkDeviceQueueCreateInfo& queue_info) {
  // [create_device]
  namespace ts = texstream;
  ts::vulkan::DeviceRequirements needs = ts::vulkan::requirements(instance, gpu).value();
  needs.vulkan12.pNext = &needs.synchronization2;
  needs.extensions.push_back(VK_KHR_SWAPCHAIN_EXTENSION_NAME);

  VkDeviceCreateInfo info{.sType = VK_STRUCTURE_TYPE_DEVICE_CREATE_INFO, .pNext = &needs.vulkan12,
                          .queueCreateInfoCount = 1, .pQueueCreateInfos = &queue_info};
  info.enabledExtensionCount = static_cast<uint32_t>(needs.extensions.size());
  info.ppEnabledExtensionNames = needs.extensions.data();
  info.pEnabledFeatures = &needs.features;
  vkCreateDevice(gpu, &info, nullptr, &vk);

  auto device = ts::vulkan::Device::attach({.instance = instance, .physical_device = gpu, .device = vk,
                                            .queue_family = family, .frames_in_flight = 2,
                                            .create_info = &info, .log = ts::log_to_stderr}).value();
  // [/create_device]
}

void transfer_queue(ts::vulkan::DeviceOptions& options, std::uint32_t copy_family) {
  // [transfer_queue]
  // A family with VK_QUEUE_TRANSFER_BIT and neither graphics nor compute. Create the VkDevice with one of its queues.
  options.transfer_queue = ts::vulkan::QueueOptions{.family = copy_family, .index = 0};
  // [/transfer_queue]
}

void submit_frame(ts::vulkan::Device& device, ts::Streamer& streamer, VkCommandBuffer commands,
                  VkPipelineLayout layout, const VkCommandBufferBeginInfo& begin,
                  const VkSemaphoreSubmitInfo& render_finished) {
  // [submit_frame]
  vkBeginCommandBuffer(commands, &begin);
  ts::Frame frame = streamer.begin_frame(device.upload_phase(commands));  // copies and barriers go in first

  VkDescriptorSet set = device.descriptor_set(frame);                     // differs from frame to frame
  vkCmdBindDescriptorSets(commands, VK_PIPELINE_BIND_POINT_GRAPHICS, layout, 0, 1, &set, 0, nullptr);
  draw_scene(commands);
  vkEndCommandBuffer(commands);

  ts::Submission submission = streamer.end_frame(std::move(frame));
  VkSemaphoreSubmitInfo signals[] = {render_finished, device.signal_for(submission)};
  // vkQueueSubmit2 with these signals, on the queue that attach() was told of
  // [/submit_frame]
}

void bind_per_draw(ts::vulkan::Device& device, ts::Streamer& streamer, ts::Frame& frame, ts::Texture texture) {
  // [bind_per_draw]
  VkDescriptorImageInfo albedo = device.descriptor(frame, streamer.use(texture));
  // [/bind_per_draw]
}

void vulkan_target(ts::vulkan::Device& device, ts::Frame& frame, ts::RenderTarget& probe) {
  // [vulkan_target]
  VkImageView face = ts::vulkan::Resources(device).view(probe.image(), {.layer = 3}).value();   // of level 0
  probe.begin_rendering(frame).value();
  draw_into(face);
  probe.generate_mips(frame).value();   // or end_rendering(); now sample probe.index()
  // [/vulkan_target]
}

void submission_failed(ts::vulkan::Device& device, ts::Submission submission) {
  // [submission_failed]
  device.submission_failed(submission);   // or, before end_frame(), let the Frame go out of scope
  // [/submission_failed]
}

// docs/opengl.md

void gl_attach(GLFWwindow* window) {
  // [gl_attach]
  namespace ts = texstream;

  auto device = ts::gl::Device::attach({.loader = glfwGetProcAddress, .log = ts::log_to_stderr}).value();
  auto streamer = ts::Streamer::create(device).value();
  ts::Texture brick = streamer.acquire(streamer.mount("assets").value().key("brick.ktx2"));

  while (running) {
    ts::Frame frame = streamer.begin_frame(device.upload_phase());
    const ts::gl::Binding bound = device.binding(frame, streamer.use(brick));
    glBindTexture(bound.target, bound.name);
    glBindSampler(0, bound.sampler);
    draw_wall();
    streamer.end_frame(std::move(frame));   // after the draws: it places the frame's fence and flushes
    glfwSwapBuffers(window);
  }
  device.shutdown();   // while the context is still there
  glfwTerminate();
  // [/gl_attach]
}

void gl_feedback(ts::gl::Device& device, ts::Frame& frame) {
  // [gl_feedback]
  const ts::gl::ShaderBuffers buffers = device.shader_buffers(frame);
  glBindBufferBase(GL_SHADER_STORAGE_BUFFER, 1, buffers.slot_data);  // TS_SLOT_BINDING
  glBindBufferBase(GL_SHADER_STORAGE_BUFFER, 2, buffers.feedback);   // TS_FEEDBACK_BINDING
  // [/gl_feedback]
}

void gl_pixel_type(ts::Upload& upload) {
  // [gl_pixel_type]
  upload.layout = {.row_alignment = 4, .pixel_type = ts::gl::pixel_type(GL_BGR, GL_UNSIGNED_BYTE).value()};
  // [/gl_pixel_type]
}

void gl_target(ts::gl::Device& device, const ts::RenderTarget& target) {
  // [gl_target]
  glFramebufferTexture(GL_FRAMEBUFFER, GL_COLOR_ATTACHMENT0, device.binding(target.image()).value().name, 0);
  // [/gl_target]
}

// docs/streaming.md

void mark_stale(ts::ShaderIndex index, VkDescriptorImageInfo descriptor);

void slot_changed(ts::vulkan::Device& device, ts::StreamerOptions& options) {
  // [slot_changed]
  options.on_slot_changed = [&](const ts::Frame& frame, ts::ShaderIndex index) {
    mark_stale(index, device.descriptor(frame, index));   // on OpenGL, device.binding(frame, index)
  };
  // [/slot_changed]
}

void mip_bias(ts::Streamer& streamer, float render_width, float display_width) {
  // [mip_bias]
  streamer.set_mip_bias(std::log2(render_width / display_width)).value();   // -1 at half the size
  // [/mip_bias]
}

void image_index(ts::Streamer& streamer, tsv::ManagedImages& managed, tsv::ManagedImage bloom) {
  // [image_index]
  ts::ShaderIndex index = streamer.image_index(managed.image(bloom).value()).value();
  // [/image_index]
}

void writable(ts::Streamer& streamer, ts::Texture wall, std::vector<std::byte> scorch_mark) {
  // [writable]
  ts::ImageHandle image = streamer.make_writable(wall).value();
  const ts::Region spot{.offset = {64, 128}, .extent = {32, 32}};
  streamer.uploader().enqueue({image, spot}, ts::Texels::take(std::move(scorch_mark))).value();
  // [/writable]
}

void acquire(ts::Streamer& streamer, const ts::Mount& assets) {
  // [acquire]
  ts::Texture bumps = streamer.acquire(assets.key("walls/brick_n.png"), {.content = ts::Content::normal_map,
                                                                        .sampler = ts::samplers::repeat_anisotropic});
  ts::ShaderIndex index = streamer.index(bumps);
  streamer.release(bumps).value();   // or let a ts::UniqueTexture own it
  // [/acquire]
}

void on_demand(ts::Streamer& streamer, ts::Texture decal) {
  // [on_demand]
  ts::ShaderIndex index = streamer.use(decal);   // the placeholder's, if it has no slot yet
  // [/on_demand]
}

void dynamic(ts::Streamer& streamer, std::vector<std::byte> picture) {
  // [dynamic]
  auto video = ts::DynamicTexture::create(streamer, {.texture = {.extent = {1920, 1080}}, .name = "video"}).value();
  streamer.uploader().enqueue({video.image(), {.extent = {1920, 1080}}}, ts::Texels::take(std::move(picture))).value();
  // [/dynamic]
}

void sequence(ts::Streamer& streamer, std::span<const ts::Key> frame_keys) {
  // [sequence]
  ts::Key fire = streamer.sequence(frame_keys).value();
  ts::Texture texture = streamer.acquire(fire, {.shape = ts::Shape::d2_array});
  std::uint32_t layer = *streamer.layer(frame_keys[7]);
  // [/sequence]
}

// docs/uploader.md

void uploader(ts::vulkan::Device& device, VkCommandBuffer commands, ts::ImageHandle atlas,
              std::span<const std::byte> glyph) {
  // [uploader]
  auto uploader = ts::Uploader::create(device, {.settings = {.bytes_per_frame = 4_MiB}}).value();

  // Any thread:
  ts::Ticket ticket = uploader.enqueue({.image = atlas, .region = {.offset = {64, 0}, .extent = {32, 32}}},
                                       ts::Texels::copy(glyph)).value();

  // Render thread:
  ts::Frame frame = uploader.begin_frame(device.upload_phase(commands));
  submit(commands, device.signal_for(uploader.end_frame(std::move(frame))));
  // [/uploader]
}

void layout(ts::Upload& upload, std::uint32_t picture_width, std::uint32_t picture_height) {
  // [layout]
  upload.layout = {.row_length = picture_width, .image_height = picture_height, .row_alignment = 4};
  // [/layout]
}

// docs/sources.md

void mount(ts::Streamer& streamer, bool development) {
  // [mount]
  ts::Mount assets = streamer.mount(development ? "assets" : "assets.tpak").value();
  ts::Texture brick = streamer.acquire(assets.key("walls/brick.png"));
  // [/mount]
}

void watch(ts::Streamer& streamer) {
  // [watch]
  ts::Mount assets = streamer.mount("assets", {.watch = true}).value();
  // [/watch]
}

void layers(ts::Streamer& streamer) {
  // [layers]
  ts::Mount assets = streamer.mount(ts::layer_sources({ts::open_source("base.tpak").value(),
                                                       ts::open_source("mods/hd", {.watch = true}).value()}));
  // [/layers]
}

void memory(ts::Streamer& streamer, std::vector<std::byte> png_bytes, std::span<const std::byte> bytes,
            const std::shared_ptr<void>& owner) {
  // [memory]
  auto memory = ts::MemorySource::create();
  ts::Mount mount = streamer.mount(memory);

  ts::ResourceId logo = memory->add_file("logo", ts::SharedBytes::take(std::move(png_bytes))).value();
  ts::ResourceId map = memory->add_texture("map", {.desc = {.format = ts::Format::r8_unorm, .extent = {100, 60}},
                                                   .texels = {bytes, owner},
                                                   .levels = {{.offset = 64, .row_pitch = 128}}}).value();
  ts::Texture texture = streamer.acquire(mount.key(map));
  // [/memory]
}

// [archive]
class Archive final : public ts::Source {
 public:
  ts::Result<std::unique_ptr<ts::ImageReader>> open(ts::ResourceId id, const ts::DecodeOptions& options) override {
    if (!disc_ready()) return ts::Error{ts::ErrorCode::busy, "the disc is spinning up"};
    return ts::open_image(ts::memory_file(name(id), bytes_of(id)), options);
  }
};

// [/archive]
void archive(ts::Streamer& streamer) {
  // [archive]
  ts::Texture texture = streamer.acquire(streamer.mount(std::make_shared<Archive>()).key(ts::ResourceId{42}));
  // [/archive]
}

// docs/formats.md

// [decoder]
class BasisDecoder final : public ts::Decoder {
 public:
  bool accepts(std::span<const std::byte> head) const override;  // KTX2 whose vkFormat is 0
  ts::Result<std::unique_ptr<ts::ImageReader>> open(std::unique_ptr<ts::File> file,
                                                    const ts::ImageLimits& limits) const override;
};

// [/decoder]
void decoder() {
  // [decoder]
  ts::StreamerOptions options;
  options.decode.decoders.push_back(std::make_shared<BasisDecoder>());
  // [/decoder]
}

// docs/materials.md

void materials(ts::vulkan::Device& device, ts::Streamer& streamer, const ts::Mount& assets, VkCommandBuffer commands) {
  // [materials]
  auto materials = ts::MaterialTable::create(device, streamer).value();
  ts::Material brick = materials.acquire({.base_color = {assets.key("brick.png")},
                                          .normal = {assets.key("brick_normal.png")},
                                          .metallic = 0}).value();
  ts::Material wet_brick = materials.acquire(brick, {.roughness = 0.2F}).value();
  instance.material = materials.index(wet_brick);

  ts::Frame frame = streamer.begin_frame(device.upload_phase(commands));
  materials.update(frame).value();  // before binding device.descriptor_set(frame)
  // [/materials]
}

void on_demand_materials(ts::vulkan::Device& device, ts::Streamer& streamer, ts::Material material,
                         std::uint32_t pixels) {
  // [on_demand_materials]
  auto materials = ts::MaterialTable::create(device, streamer, {.slot = ts::SlotMode::on_demand}).value();

  // In each frame, for each material that is drawn:
  for (ts::Texture texture : materials.textures(material)) streamer.want(texture, pixels);
  // [/on_demand_materials]
}

// docs/packs.md

void loose(ts::Streamer& streamer) {
  // [loose]
  ts::Mount assets = streamer.mount(ts::open_loose("cooked", {.watch = true}).value());
  // [/loose]
}

// docs/resources.md

void resources(ts::vulkan::Device& device) {
  // [resources]
  namespace tsv = texstream::vulkan;

  tsv::Resources resources(device);
  // [/resources]
}

void buffers(ts::vulkan::Resources& resources, const Camera& value) {
  // [buffers]
  auto camera = resources.create_buffer({.size = sizeof(Camera), .usage = tsv::BufferUsage::uniform,
                                         .memory = tsv::BufferMemory::cpu_to_gpu, .name = "camera"}).value();
  std::memcpy(resources.get(camera)->mapped.data(), &value, sizeof value);
  resources.flush(camera).value();
  // [/buffers]
}

void images(ts::vulkan::Resources& resources) {
  // [images]
  using enum ts::ImageUsage;
  auto cascades = resources.create_image({.format = ts::Format::d32_float, .extent = {2048, 2048}, .layers = 4,
                                          .usage = depth_attachment | sampled, .name = "cascades"}).value();
  VkImageView all = resources.get(cascades)->view;
  VkImageView third = resources.view(cascades, {.layer = 2}).value();   // goes with the image
  // [/images]
}

void layouts(ts::vulkan::Resources& resources, ts::Frame& frame, ts::ImageHandle cascades, tsv::SamplerHandle compare) {
  // [layouts]
  resources.transition(frame, cascades, VK_IMAGE_LAYOUT_DEPTH_STENCIL_ATTACHMENT_OPTIMAL).value();
  draw_shadows();
  resources.transition(frame, cascades, VK_IMAGE_LAYOUT_SHADER_READ_ONLY_OPTIMAL).value();
  VkDescriptorImageInfo shadows = resources.descriptor(cascades, compare).value();
  // [/layouts]
}

void external(ts::vulkan::Resources& resources, VkImage swapchain_image, ts::Extent size) {
  // [external]
  using enum ts::ImageUsage;
  auto back_buffer = resources.register_image({.image = swapchain_image,
      .desc = {.format = ts::Format::bgra8_srgb, .extent = size, .usage = color_attachment}}).value();
  // [/external]
}

void immediate(ts::vulkan::Resources& resources, tsv::BufferHandle vertices, ts::ImageHandle sky,
               ts::ImageHandle lookup_table, std::span<const std::byte> mesh_bytes,
               std::span<const std::byte> cube_with_all_levels, std::span<const std::byte> level_0,
               std::span<std::byte> result) {
  // [immediate]
  tsv::ImmediateScope scope(resources);
  scope.upload(vertices, 0, mesh_bytes).value();
  scope.upload(sky, cube_with_all_levels).value();
  auto brick = scope.create_texture({.format = ts::Format::rgba8_srgb, .extent = {512, 512},
                                     .levels = tsv::all_levels}, level_0).value();
  scope.read(lookup_table, {.extent = {32, 32}}, result).value();
  scope.submit().value();                                        // fills `result`
  // [/immediate]
}

void upload_regions(tsv::ImmediateScope& scope, ts::ImageHandle image, std::span<const std::byte> file) {
  // [upload_regions]
  const tsv::RegionAt levels[] = {{.region = {.level = 0, .extent = {64, 64}}, .offset = 4224},
                                  {.region = {.level = 1, .extent = {32, 32}}, .offset = 128}};
  scope.upload_regions(image, levels, file).value();
  // [/upload_regions]
}

void managed(ts::vulkan::Resources& resources, ts::Frame& frame, const tsv::ImageDesc& hdr_desc,
             ts::Extent window_size) {
  // [managed]
  tsv::ManagedImages managed(resources, {1920, 1080});
  auto bloom = managed.create({hdr_desc, tsv::Scale{0.5F, 0.5F}}).value();
  auto taa = managed.create_temporal({hdr_desc, tsv::Scale{}}).value();

  managed.resize(window_size).value();                           // no wait; does nothing if the size is the same

  ts::ImageHandle target = managed.image(bloom).value();         // ask again each frame
  auto [current, history, history_valid] = managed.images(frame, taa).value();
  // [/managed]
}

}  // namespace manual
