#include "blocking_loader.hpp"

#include <array>
#include <atomic>
#include <cstring>
#include <future>
#include <optional>

#include <stb_image.h>

#include "ktx2_file.hpp"
#include "process.hpp"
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
  BlockingLoader(VulkanHost& host, bool keeps_staging) : host_(host), keeps_staging_(keeps_staging), commands_(host) {}

  LoadedTexture load_ktx2(const std::filesystem::path& path, std::uint32_t max_side) {
    Ktx2File file(path);
    file.keep_levels_up_to(max_side);
    const HostBuffer& staging = staging_for(chain_bytes(file.desc()));
    // This spares the read a page fault in the kernel for each page of new staging.
    if (!keeps_staging_ && !file.is_compressed()) populate(staging.bytes);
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
    const HostBuffer& staging = staging_for(level_bytes(desc, 0));
    std::memcpy(staging.bytes.data(), pixels.get(), level_bytes(desc, 0));
    return upload(staging, desc, 1);
  }

 private:
  const HostBuffer& staging_for(std::uint64_t bytes) {
    if (!staging_ || staging_->bytes.size() < bytes) staging_.emplace(host_.make_staging(bytes));
    return *staging_;
  }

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
    if (!keeps_staging_) staging_.reset();
    return texture;
  }

  VulkanHost& host_;
  bool keeps_staging_;
  std::optional<HostBuffer> staging_;
  CommandBuffer commands_;
  Inflater inflater_;
};

}  // namespace

Figures load_blocking(const Workload& workload, const BlockingOptions& options) {
  VulkanHost host;
  std::vector<LoadedTexture> textures(workload.count);
  std::vector<double> stalls(workload.count);
  std::atomic<std::uint32_t> next = 0;
  const auto work = [&] {
    BlockingLoader loader(host, options.keeps_staging);
    for (std::uint32_t i = next++; i < workload.count; i = next++) {
      const Stopwatch one;
      const std::filesystem::path path = workload.path(i);
      textures[i] = workload.is_png() ? loader.load_png(path)
                                      : loader.load_ktx2(path, workload.desc.extent.width >> options.first_level);
      stalls[i] = one.ms();
    }
  };
  const Stopwatch all;
  std::vector<std::future<void>> others(options.threads - 1);
  for (std::future<void>& other : others) other = std::async(std::launch::async, work);
  work();
  for (std::future<void>& other : others) other.get();
  const double seconds = all.seconds();
  host.verify(workload, [&textures](std::uint32_t i) { return textures[i].image.get(); }, options.first_level);
  return {{"mb_per_s", {workload.megabytes_per(seconds)}},
          {"total_ms", {seconds * 1e3}},
          {"stall_ms", {median(stalls)}},
          {"worst_ms", {std::ranges::max(stalls)}},
          {"frame_ms", stalls}};
}

void add_blocking_trials(std::vector<Trial>& trials) {
  for (const char letter : {'a', 'b', 'c', 'd'}) {
    const auto on_one_thread = [letter](const Setup& setup) { return load_blocking({letter, setup}); };
    const auto on_two_threads = [letter](const Setup& setup) {
      return Figures{{"mb_per_s", load_blocking({letter, setup}, tuned_loader).at("mb_per_s")}};
    };
    trials.push_back({std::string("blocking_") + letter, {letter}, on_one_thread, letter == 'c' ? once : Repeats{}});
    trials.push_back({std::string("two_threads_") + letter, {letter}, on_two_threads, repeats_of_side_trial(letter)});
  }
  // Level 4 of B is 64x64, which is where the streamer's tails begin by default.
  trials.push_back({"blocking_tails_b", "b", [](const Setup& setup) {
                      BlockingOptions tails = tuned_loader;
                      tails.first_level = 4;

                      return Figures{{"ms", load_blocking({'b', setup}, tails).at("total_ms")}};
                    }});
}

}  // namespace texstream::bench
