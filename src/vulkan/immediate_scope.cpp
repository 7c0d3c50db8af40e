#include <algorithm>
#include <unordered_set>
#include <variant>

#include <texstream/vulkan/immediate_scope.hpp>

#include "core/access.hpp"
#include "vulkan/lookup.hpp"
#include "vulkan/transfers.hpp"

namespace texstream::vulkan {
namespace {

struct MipGeneration {};

template <class HandleType, class Work>
struct On {
  HandleType handle;
  Work work;
};

using AnyStep =
    std::variant<On<BufferHandle, BufferUpload>, On<BufferHandle, BufferReadback>, On<ImageHandle, ImageUpload>,
                 On<ImageHandle, ImageReadback>, On<ImageHandle, MipGeneration>, On<ImageHandle, VkImageLayout>>;

struct Step {
  AnyStep any;
};

/// Uploads to images, joined into one batch so that they share their barriers.
class ImageUploads {
 public:
  void add(const Image& target, const ImageUpload& upload) {
    const std::size_t first = batch_.writes.size();
    batch_.writes.insert(batch_.writes.end(), upload.batch.writes.begin(), upload.batch.writes.end());
    batch_.writes[first].after_earlier = !targets_.insert(&target).second;
  }

  [[nodiscard]] const gpu::Batch& batch() const { return batch_; }

 private:
  gpu::Batch batch_;
  std::unordered_set<const Image*> targets_;
};

/// Records steps with few barriers. No step uses both a buffer and an image, so the copies of buffers can all wait
/// until the end. Uploads to images wait until an image is wanted for something else.
class StepRecorder {
 public:
  StepRecorder(Backend& backend, VkCommandBuffer commands) : backend_(backend), commands_(commands) {}

  void add(const Buffer& target, const auto& work) { buffer_copies_.push_back(work.copy(target)); }
  void add(Image& target, const ImageUpload& upload) { uploads_.add(target, upload); }
  void add(Image& target, const auto& work) {
    record_uploads();
    record(target, work);
  }

  void finish() {
    record_uploads();
    record_copies(backend_, commands_, buffer_copies_);
  }

 private:
  void record(Image& source, const ImageReadback& readback) { readback.record(backend_, commands_, source); }
  void record(Image& target, VkImageLayout layout) { backend_.recorder().transition(commands_, target, layout); }
  // This cannot fail, because it was checked when the step was added.
  void record(Image& target, MipGeneration /*work*/) { (void)backend_.generate_mips({commands_}, target); }

  // Their staging has been flushed already, so there can be no faults.
  void record_uploads() {
    std::vector<gpu::BatchFault> none;
    backend_.recorder().record(commands_, std::exchange(uploads_, {}).batch(), none);
  }

  Backend& backend_;
  VkCommandBuffer commands_;
  ImageUploads uploads_;
  std::vector<BufferCopy> buffer_copies_;
};

/// The object of a step that may run now. Only a frame frees objects, so the pointer holds throughout submit().
using Target = std::variant<Buffer*, Image*>;

template <class Work>
Result<Target> find_target(gpu::Context& context, const On<BufferHandle, Work>& step) {
  return with(context, step.handle, [](Buffer& found) -> Result<Target> { return &found; });
}

template <class Work>
Result<Target> find_target(gpu::Context& context, const On<ImageHandle, Work>& step) {
  constexpr bool changes_layout = std::is_same_v<Work, VkImageLayout> || std::is_same_v<Work, MipGeneration>;
  return with(context, step.handle, [&](Image& found) -> Result<Target> {
    const Backend& backend = backend_of(context);
    TS_TRY(changes_layout ? backend.may_change_layout_ahead(found) : backend.may_run_ahead(found));
    return &found;
  });
}

Buffer& object_of(BufferHandle /*kind*/, Target target) { return *std::get<Buffer*>(target); }
Image& object_of(ImageHandle /*kind*/, Target target) { return *std::get<Image*>(target); }

Result<void> deliver(const auto& step) {
  if constexpr (requires { step.work.deliver(); }) return step.work.deliver();
  return {};
}

Result<void> run_steps(gpu::Context& context, const auto& steps, std::span<const Target> targets) {
  return context.run_now([&](gpu::Commands commands) {
    StepRecorder recorder(backend_of(context), native(commands));
    for (std::size_t i = 0; i < steps.size(); ++i) {
      std::visit([&](const auto& step) { recorder.add(object_of(step.handle, targets[i]), step.work); }, steps[i].any);
    }
    recorder.finish();
  });
}

/// As one batch, they can go to the transfer queue, or be copied by the CPU.
Result<void> run_image_uploads(gpu::Context& context, const auto& steps, std::span<const Target> targets) {
  ImageUploads uploads;
  for (std::size_t i = 0; i < steps.size(); ++i) {
    uploads.add(*std::get<Image*>(targets[i]), std::get<On<ImageHandle, ImageUpload>>(steps[i].any).work);
  }
  return context.run_now(uploads.batch());
}

/// Adds the step that prepare(memory, object) gives.
Result<void> add(auto& steps, const Resources& resources, auto handle, auto&& prepare) {
  gpu::Context& context = *detail::Access::context(resources);
  TS_ASSIGN(auto work, with(context, handle, [&](auto& found) { return prepare(backend_of(context), found); }));
  steps.push_back({On<decltype(handle), decltype(work)>{handle, std::move(work)}});
  return {};
}

}  // namespace

struct ImmediateScope::State {
  explicit State(gpu::Context& context) : hook(context.shutdown_hooks(), [this] { steps.clear(); }) {}

  std::vector<Step> steps;
  /// The steps own staging buffers.
  gpu::ShutdownHook hook;
};

ImmediateScope::ImmediateScope(Resources resources)
    : resources_(std::move(resources)), state_(std::make_unique<State>(*detail::Access::context(resources_))) {}
ImmediateScope::ImmediateScope(ImmediateScope&& other) noexcept = default;
ImmediateScope::~ImmediateScope() = default;

Result<void> ImmediateScope::upload(BufferHandle buffer, std::uint64_t offset, std::span<const std::byte> bytes) {
  return add(state_->steps, resources_, buffer, [&](const Backend& backend, const Buffer& found) {
    return BufferUpload::prepare(backend.memory(), found, offset, bytes);
  });
}

Result<void> ImmediateScope::upload(ImageHandle image, const Region& region, std::span<const std::byte> texels) {
  return add(state_->steps, resources_, image, [&](const Backend& backend, Image& found) {
    return ImageUpload::prepare(backend.memory(), found, {&region, 1}, texels);
  });
}

Result<void> ImmediateScope::upload(ImageHandle image, std::span<const std::byte> texels) {
  return add(state_->steps, resources_, image, [&](const Backend& backend, Image& found) {
    std::vector<Region> levels(found.desc().levels);
    for (std::uint32_t level = 0; level < levels.size(); ++level) levels[level] = level_region(found.desc(), level);
    return ImageUpload::prepare(backend.memory(), found, levels, texels);
  });
}

Result<void> ImmediateScope::upload_regions(ImageHandle image, std::span<const RegionAt> regions,
                                            std::span<const std::byte> bytes) {
  return add(state_->steps, resources_, image, [&](const Backend& backend, Image& found) {
    return ImageUpload::prepare(backend.memory(), found, regions, bytes);
  });
}

Result<void> ImmediateScope::generate_mips(ImageHandle image) {
  return add(state_->steps, resources_, image, [](const Backend& backend, const Image& found) -> Result<MipGeneration> {
    TS_TRY(backend.mip_filter(found));
    return MipGeneration{};
  });
}

Result<void> ImmediateScope::transition(ImageHandle image, VkImageLayout layout) {
  return add(state_->steps, resources_, image,
             [&](const Backend& /*backend*/, const Image& found) -> Result<VkImageLayout> {
               TS_TRY(check_layout(found, layout));
               return layout;
             });
}

Result<ImageHandle> ImmediateScope::create_texture(ImageDesc desc, std::span<const std::byte> level_0) {
  if (desc.levels > 1 && !resources_.can_generate_mips(desc.format)) {
    desc.levels = 1;
    detail::Access::context(resources_)
        ->log(LogLevel::warning,
              concat(desc.name.empty() ? "(unnamed)" : desc.name, ": the GPU cannot generate mips of ", desc.format,
                     ", so the image has one level"));
  }
  desc.usage = desc.usage | ImageUsage::transfer;
  TS_ASSIGN(const ImageHandle image, resources_.create_image(desc));
  if (Result<void> added = upload(image, level_region(resources_.get(image)->desc, 0), level_0); !added) {
    (void)resources_.destroy(image);
    return std::move(added).error();
  }
  if (desc.levels > 1) TS_TRY(generate_mips(image));
  return image;
}

Result<void> ImmediateScope::read(BufferHandle buffer, std::uint64_t offset, std::span<std::byte> into) {
  return add(state_->steps, resources_, buffer, [&](const Backend& backend, const Buffer& found) {
    return BufferReadback::prepare(backend.memory(), found, offset, into);
  });
}

Result<void> ImmediateScope::read(ImageHandle image, const Region& region, std::span<std::byte> into) {
  return add(state_->steps, resources_, image, [&](const Backend& backend, const Image& found) {
    return ImageReadback::prepare(backend.memory(), found, region, into);
  });
}

Result<void> ImmediateScope::submit() {
  gpu::Context& context = *detail::Access::context(resources_);
  TS_TRY(context.check_attached());
  std::vector<Step>& steps = state_->steps;
  if (steps.empty()) return {};
  std::vector<Target> targets(steps.size());
  for (std::size_t i = 0; i < steps.size(); ++i) {
    TS_ASSIGN(targets[i], std::visit([&](const auto& step) { return find_target(context, step); }, steps[i].any));
  }
  const bool only_uploads_images = std::ranges::all_of(
      steps, [](const Step& step) { return std::holds_alternative<On<ImageHandle, ImageUpload>>(step.any); });
  TS_TRY(only_uploads_images ? run_image_uploads(context, steps, targets) : run_steps(context, steps, targets));
  for (const Step& ran : steps) TS_TRY(std::visit([](const auto& step) { return deliver(step); }, ran.any));
  steps.clear();
  return {};
}

}  // namespace texstream::vulkan
