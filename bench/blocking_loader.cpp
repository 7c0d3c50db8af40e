// The first reference: a loader that works as libktx does. For each texture it reads the file, allocates staging and
// an image, copies, submits and waits. It is spared every copy that can be spared: files go straight into staging.
#include <array>
#include <cstring>

#include <stb_image.h>

#include "ktx2_file.hpp"
#include "vulkan_host.hpp"

namespace texstream::bench {
namespace {

constexpr VkImageLayout copy_source = VK_IMAGE_LAYOUT_TRANSFER_SRC_OPTIMAL;
constexpr VkImageLayout copy_target = VK_IMAGE_LAYOUT_TRANSFER_DST_OPTIMAL;

struct LoadedTexture {
  Owned<VkDeviceMemory> memory;
  Owned<VkImage> image;
};

// Leaves every level as a copy source.
void blit_mips(VkCommandBuffer commands, VkImage image, const TextureDesc& desc) {
  const auto corner = [&desc](std::uint32_t level) {
    const Extent extent = level_extent(desc, level);
    return VkOffset3D{static_cast<std::int32_t>(extent.width), static_cast<std::int32_t>(extent.height), 1};
  };
  for (std::uint32_t level = 0; level < desc.levels; ++level) {
    change_layout(commands, {&image, 1}, copy_target, copy_source, level, 1);
    if (level + 1 == desc.levels) break;
    const VkImageBlit blit = {.srcSubresource = {VK_IMAGE_ASPECT_COLOR_BIT, level, 0, 1},
                              .srcOffsets = {{}, corner(level)},
                              .dstSubresource = {VK_IMAGE_ASPECT_COLOR_BIT, level + 1, 0, 1},
                              .dstOffsets = {{}, corner(level + 1)}};
    vkCmdBlitImage(commands, image, copy_source, image, copy_target, 1, &blit, VK_FILTER_LINEAR);
  }
}

class BlockingLoader {
 public:
  explicit BlockingLoader(VulkanHost& host) : host_(host), commands_(host) {}

  LoadedTexture load_ktx2(const std::filesystem::path& path) {
    const Ktx2File file(path);
    const HostBuffer staging = host_.make_staging(chain_bytes(file.desc()));
    file.read_into(staging.bytes.data(), inflater_);
    return upload(staging, file.desc(), file.desc().levels);
  }

  LoadedTexture load_png(const std::filesystem::path& path) {
    int width = 0;
    int height = 0;
    const std::unique_ptr<stbi_uc, void (*)(void*)> pixels(stbi_load(path.c_str(), &width, &height, nullptr, 4),
                                                           stbi_image_free);
    require(pixels != nullptr, "stb_image cannot load " + path.string());
    const Extent extent = {static_cast<std::uint32_t>(width), static_cast<std::uint32_t>(height)};
    const TextureDesc desc = {.format = Format::rgba8_srgb, .extent = extent, .levels = full_level_count(extent)};
    const HostBuffer staging = host_.make_staging(level_bytes(desc, 0));
    std::memcpy(staging.bytes.data(), pixels.get(), level_bytes(desc, 0));
    return upload(staging, desc, 1);
  }

 private:
  LoadedTexture upload(const HostBuffer& staging, const TextureDesc& desc, std::uint32_t staged_levels) {
    LoadedTexture texture = {.image = host_.make_image(desc)};
    const std::array image = {texture.image.get()};
    texture.memory = host_.allocate(host_.requirements(image[0]), VK_MEMORY_PROPERTY_DEVICE_LOCAL_BIT);
    check(vkBindImageMemory(host_.device(), image[0], texture.memory.get(), 0), "vkBindImageMemory");

    VkCommandBuffer commands = commands_.begin();
    TextureDesc staged = desc;
    staged.levels = staged_levels;
    change_layout(commands, image, VK_IMAGE_LAYOUT_UNDEFINED, copy_target);
    copy_chain(commands, staging.buffer.get(), 0, image[0], staged);
    const bool blits = staged_levels < desc.levels;
    if (blits) blit_mips(commands, image[0], desc);
    change_layout(commands, image, blits ? copy_source : copy_target, VK_IMAGE_LAYOUT_SHADER_READ_ONLY_OPTIMAL);
    commands_.submit();
    commands_.wait();
    return texture;
  }

  VulkanHost& host_;
  CommandBuffer commands_;
  Inflater inflater_;
};

Figures load_blocking(const Workload& workload) {
  VulkanHost host;
  BlockingLoader loader(host);
  std::vector<LoadedTexture> textures;
  std::vector<double> stalls;
  const Stopwatch all;
  for (std::uint32_t i = 0; i < workload.count; ++i) {
    const Stopwatch one;
    textures.push_back(workload.is_png() ? loader.load_png(workload.path(i)) : loader.load_ktx2(workload.path(i)));
    stalls.push_back(one.ms());
  }
  const double seconds = all.seconds();
  host.verify(workload, [&textures](std::uint32_t i) { return textures[i].image.get(); });
  return {{"mb_per_s", {workload.megabytes_per(seconds)}},
          {"total_ms", {seconds * 1e3}},
          {"stall_ms", {median(stalls)}},
          {"frame_ms", stalls}};
}

}  // namespace

void add_blocking_trials(std::vector<Trial>& trials) {
  for (const char letter : {'a', 'b', 'c', 'd'}) {
    trials.push_back({std::string("blocking_") + letter, {letter}, [letter](const Setup& setup) {
                        return load_blocking({letter, setup});
                      }});
  }
}

}  // namespace texstream::bench
