#pragma once

#include <memory>

#include "core/scratch_pool.hpp"
#include "residency/load/load_plan.hpp"

namespace texstream::residency {

/// Makes one new GPU image. Levels that the old image has are copied on the GPU, and the others are read from the file.
/// upload::PendingUpload says which thread calls each step.
class LevelLoad final : public upload::PendingUpload {
 public:
  /// Hears the outcome on the render thread, under the streamer's lock.
  class Listener {
   public:
    virtual ~Listener() = default;
    virtual void on_loaded(LevelLoad& load) = 0;
    virtual void on_load_failed(LevelLoad& load, Error error) = 0;
  };

  struct Services {
    upload::Engine& upload;
    FileOpener& opener;
    ScratchPool& scratch;
    Listener& listener;
    Tracer* tracer;
  };

  /// What the load owns from its start.
  struct Resources {
    /// This passes to the image, once that has been made.
    Charge gpu_memory;
    Charge decoded_memory;
    /// If it is null, the load opens the file again.
    std::shared_ptr<OpenFile> file;
    /// Another load is expected, so the file stays open for take_file().
    bool keep_file = false;
  };

  /// How opening the file again went.
  enum class Reopening : std::uint8_t { fine, cannot_open, file_changed };

  LevelLoad(const Services& services, LoadPlan plan, Resources resources);
  ~LevelLoad() override;

  [[nodiscard]] const LoadPlan& plan() const { return plan_; }
  /// True if a flush runs it through upload_now(), and so it never joins the upload queue. Set it before it runs.
  [[nodiscard]] bool is_blocking() const { return is_blocking_; }
  void set_blocking() { is_blocking_ = true; }
  /// Under the streamer's lock.
  [[nodiscard]] Reopening reopening() const { return is_with_worker() ? Reopening::fine : reopening_; }
  /// These two require that no worker has the load.
  [[nodiscard]] std::unique_ptr<gpu::Image> take_image() { return std::move(image_); }
  [[nodiscard]] std::shared_ptr<OpenFile> take_file() { return std::move(resources_.file); }

  Result<void> allocate() override;
  Result<void> prepare() override;
  Result<void> fill(upload::ByteRange range, std::span<std::byte> out) override;
  Result<gpu::Image*> target() override;
  void complete(gpu::Batch& batch) override;
  void on_recorded() override { services_.listener.on_loaded(*this); }
  void on_failed(const Error& error) override { services_.listener.on_load_failed(*this, error); }
  void release_source() override { close_later(services_.upload, take_file()); }

 private:
  [[nodiscard]] TraceScope trace(LoadStage stage, std::uint64_t bytes) const;
  void learn_name();
  Result<void> reopen();
  void close_file_unless_kept();
  Result<void> create_image();
  Result<void> read(upload::ByteRange range, std::span<std::byte> out);
  /// The whole levels at the start of `range`.
  [[nodiscard]] upload::ByteRange whole_levels_in(upload::ByteRange range) const;
  Result<void> decode(upload::ByteRange range, std::span<std::byte> out);
  Result<void> decode_from(std::uint64_t position);
  Result<void> copy_decoded(upload::ByteRange range, std::span<std::byte> out);

  Services services_;
  LoadPlan plan_;
  Resources resources_;
  std::string name_;
  Reopening reopening_ = Reopening::fine;
  bool is_blocking_ = false;
  std::unique_ptr<gpu::Image> image_;
  std::unique_ptr<ScratchBuffer> buffer_;
  /// The part of the stream that `buffer_` holds.
  upload::ByteRange buffered_;
};

}  // namespace texstream::residency
