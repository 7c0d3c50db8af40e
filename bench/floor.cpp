// The second reference: two workers and no policy at all. Each reads or inflates into mapped staging, makes images in
// memory that is already allocated, and submits its own copies. There is no budget, no view and no descriptor.
#include <atomic>
#include <deque>
#include <future>

#include <texstream/units.hpp>

#include "core/arithmetic.hpp"
#include "ktx2_file.hpp"
#include "process.hpp"
#include "vulkan_host.hpp"

namespace texstream::bench {
namespace {

// Enough for one submission to be cheap, and little enough to be in the cache still when it is copied.
constexpr std::uint64_t batch_bytes = 1_MiB;
constexpr std::size_t batches_in_flight = 3;
constexpr std::uint64_t block_bytes = 256_MiB;

/// Memory for many images.
class ImageBlock {
 public:
  ImageBlock(const VulkanHost& host, const VkMemoryRequirements& needs) {
    const bool is_software = host.properties().deviceType == VK_PHYSICAL_DEVICE_TYPE_CPU;
    const VkMemoryPropertyFlags mappable = is_software ? VK_MEMORY_PROPERTY_HOST_VISIBLE_BIT : 0;
    memory_ = host.allocate(needs, VK_MEMORY_PROPERTY_DEVICE_LOCAL_BIT | mappable);
    if (is_software) check(vkMapMemory(host.device(), memory(), 0, VK_WHOLE_SIZE, 0, &mapped_), "vkMapMemory");
  }

  [[nodiscard]] VkDeviceMemory memory() const { return memory_.get(); }

  /// A software driver takes the page faults of fresh memory on its one queue thread. The library's workers touch the
  /// pages first, which spreads the faults over the cores, so the floor's do the same.
  void touch(std::uint64_t offset, std::uint64_t size) const {
    constexpr std::uint64_t page = 4_KiB;
    if (!mapped_) return;
    auto* bytes = static_cast<volatile std::byte*>(mapped_);
    for (std::uint64_t at = round_up(offset, page); at < offset + size; at += page) bytes[at] = {};
  }

 private:
  Owned<VkDeviceMemory> memory_;
  void* mapped_ = nullptr;
};

class Floor {
 public:
  Floor(VulkanHost& host, const Workload& workload)
      : host_(host),
        workload_(workload),
        per_batch_(static_cast<std::uint32_t>(divide_up(batch_bytes, chain_bytes(workload.desc)))) {
    VkMemoryRequirements needs = host.requirements(host.make_image(workload.desc).get());
    image_stride_ = round_up(needs.size, needs.alignment);
    per_block_ = std::min<std::uint64_t>(block_bytes / image_stride_, workload.count);
    needs.size = per_block_ * image_stride_;
    while (blocks_.size() * per_block_ < workload.count) blocks_.emplace_back(host, needs);
    for (Worker& worker : workers_) {
      while (worker.batches.size() < batches_in_flight)
        worker.batches.emplace_back(host, per_batch_ * staging_stride());
    }
  }

  /// Loads every texture over the memory of the last load, turned round by `shift` images so that what is left of that
  /// load cannot pass for this one. Returns the seconds taken.
  double load_all(std::uint32_t shift) {
    images_.resize(workload_.count);
    next_ = 0;
    shift_ = shift;
    const Stopwatch watch;
    std::future<void> second = std::async(std::launch::async, [this] { work(workers_[1]); });
    work(workers_[0]);
    second.get();
    is_fresh_ = false;
    return watch.seconds();
  }

  void destroy_images() { images_.clear(); }

  [[nodiscard]] VkImage image(std::uint32_t texture) const { return images_[texture].get(); }

 private:
  struct Batch {
    Batch(VulkanHost& host, std::uint64_t bytes) : staging(host.make_staging(bytes)), commands(host) {}

    HostBuffer staging;
    CommandBuffer commands;
  };

  struct Worker {
    std::deque<Batch> batches;
    Inflater inflater;
  };

  [[nodiscard]] std::uint64_t staging_stride() const { return round_up(chain_bytes(workload_.desc), 64); }

  void work(Worker& worker) {
    std::size_t turn = 0;
    for (std::uint32_t first = next_.fetch_add(per_batch_); first < workload_.count;
         first = next_.fetch_add(per_batch_)) {
      load(worker.batches[turn++ % batches_in_flight], worker.inflater, first);
    }
    for (Batch& batch : worker.batches) batch.commands.wait();
  }

  void load(Batch& batch, Inflater& inflater, std::uint32_t first) {
    VkCommandBuffer commands = batch.commands.begin();
    const std::uint64_t stride = staging_stride();
    std::vector<VkImage> images;
    for (std::uint32_t texture = first; texture < std::min(first + per_batch_, workload_.count); ++texture) {
      const Ktx2File file(workload_.path(texture));
      file.read_into(batch.staging.bytes.data() + images.size() * stride, inflater);
      images_[texture] = host_.make_image(file.desc());
      images.push_back(image(texture));
      const std::uint64_t place = (texture + shift_) % workload_.count;
      const ImageBlock& block = blocks_[place / per_block_];
      const std::uint64_t offset = place % per_block_ * image_stride_;
      check(vkBindImageMemory(host_.device(), images.back(), block.memory(), offset), "vkBindImageMemory");
      if (is_fresh_) block.touch(offset, image_stride_);
    }
    change_layout(commands, images, VK_IMAGE_LAYOUT_UNDEFINED, VK_IMAGE_LAYOUT_TRANSFER_DST_OPTIMAL);
    for (std::size_t i = 0; i < images.size(); ++i) {
      copy_chain(commands, batch.staging.buffer.get(), i * stride, images[i], workload_.desc);
    }
    change_layout(commands, images, VK_IMAGE_LAYOUT_TRANSFER_DST_OPTIMAL, VK_IMAGE_LAYOUT_SHADER_READ_ONLY_OPTIMAL);
    batch.commands.submit();
  }

  VulkanHost& host_;
  const Workload& workload_;
  std::uint32_t per_batch_;
  std::uint64_t image_stride_ = 0;
  std::uint64_t per_block_ = 0;
  std::vector<ImageBlock> blocks_;
  std::vector<Owned<VkImage>> images_;
  std::array<Worker, 2> workers_;
  std::atomic<std::uint32_t> next_ = 0;
  std::uint32_t shift_ = 0;
  bool is_fresh_ = true;
};

Figures load_on_the_floor(const Workload& workload) {
  VulkanHost host;
  Floor floor(host, workload);
  const double at_start = cpu_ms();
  const double fresh_seconds = floor.load_all(0);
  const double fresh_cpu = cpu_ms() - at_start;
  floor.destroy_images();
  const double at_second = cpu_ms();
  const double seconds = floor.load_all(1);
  const double cpu = cpu_ms() - at_second;
  host.verify(workload, [&floor](std::uint32_t texture) { return floor.image(texture); });
  return {{"mb_per_s", {workload.megabytes_per(seconds)}},
          {"fresh_mb_per_s", {workload.megabytes_per(fresh_seconds)}},
          {"cpu_ms", {cpu}},
          {"fresh_cpu_ms", {fresh_cpu}}};
}

}  // namespace

void add_floor_trials(std::vector<Trial>& trials) {
  for (const char letter : {'a', 'b', 'd'}) {
    trials.push_back({std::string("floor_") + letter, {letter}, [letter](const Setup& setup) {
                        return load_on_the_floor({letter, setup});
                      }});
  }
}

}  // namespace texstream::bench
