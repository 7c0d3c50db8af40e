#pragma once

#include <array>

#include <texstream/streamer.hpp>

#include "core/side_table.hpp"
#include "residency/load/file_log.hpp"
#include "residency/load/load_queue.hpp"
#include "residency/load/open_queue.hpp"

namespace texstream::residency {

/// Carries out the budget's decisions, and deals with what goes wrong. It reads headers of its own accord, but never
/// decides which levels an image has. Under the streamer's lock.
///
///   WaitingToOpen -> Opening -> Idle <-> Loading
///
/// A transient fault leads to BackingOff, and from there back to the step that failed. A permanent one leads to Failed,
/// unless there are good texels to keep. Of the functions for any thread, only add() allocates.
class Loader final : private OpenTask::Listener, private LevelLoad::Listener {
 public:
  /// Is told of every change to an image, as the last step of that change.
  class Listener {
   public:
    virtual ~Listener() = default;
    virtual void on_image_changed(ImageId image) = 0;
    /// Takes the place of on_image_changed() when a header or a GPU image has arrived. Render thread.
    virtual void on_image_arrived(ImageId image) = 0;
    /// A worker has just read the image's first header. Returns the load to start at once, if the budget allows one.
    virtual std::optional<Decision> decide_first_load(ImageId image) = 0;
  };

  Loader(upload::Engine& upload, const content::Mounts& mounts, const StreamerOptions& options, FileLog& log,
         Listener& listener);

  // Any thread. The listener is not told of the first three.

  /// Does nothing if the image has been added already.
  void add(const TextureRegistry::ImageRecord& entry);
  /// Does nothing if the image was never added.
  void remove(ImageId id);
  void set_demand(ImageId id, const ImageDemand& demand);

  /// Frees the GPU image, and stops any load.
  void evict(ImageId id);
  /// Reads the file again. The resident image stays until the new one is complete.
  void reload(ImageId id);
  /// Forgets everything about the file, and starts again.
  void restart(ImageId id);
  /// Stops using the file, because its source has been unmounted.
  void release_source(ImageId id);
  /// Restarts the rejected images that need no more than `bytes`.
  void retry_rejected(std::uint64_t bytes);

  // The frame. Render thread.

  /// Retries what has backed off for long enough, and fails every image once the device is lost.
  void begin_frame();
  /// Returns false if the decision needs a load, and that has to wait for a later frame.
  [[nodiscard]] bool carry_out(const Decision& decision);
  /// Says that no further load is due, so that the image can close its file and forget a transient fault.
  void end_loading(ImageId id);
  /// Starts workers on the headers that are waiting.
  void start_opens();

  // The same steps for a flush, which runs them itself without the lock. Render thread.

  /// Stops the image's work. The caller runs the task, and then finishes it under the lock.
  [[nodiscard]] std::unique_ptr<OpenTask> open_now(ImageId id);
  /// Returns null if there is no memory to decode in. The caller transfers the load, and then calls finish_now().
  [[nodiscard]] std::shared_ptr<LevelLoad> load_now(const Decision& decision);
  /// Returns false if another thread has stopped the load in the meantime.
  [[nodiscard]] bool finish_now(LevelLoad& load, const Result<void>& outcome);

  /// What new images may take if they are to skip the separate load of their tails.
  [[nodiscard]] UploadAllowance allowance() const;
  const StreamedImage& operator[](ImageId image) const { return images_[image]; }
  [[nodiscard]] const std::shared_ptr<Meter>& gpu_memory() const { return load_queue_.gpu_memory(); }
  [[nodiscard]] const Meter& decoded_memory() const { return load_queue_.decoded_memory(); }
  [[nodiscard]] ScratchPool& scratch() { return scratch_; }
  [[nodiscard]] std::uint64_t loads() const { return loads_; }
  [[nodiscard]] std::uint64_t evictions() const { return evictions_; }

 private:
  /// The wait after a transient fault doubles from one frame up to this.
  static constexpr std::uint32_t longest_back_off = 128;

  bool on_opened_early(ImageId id, Header& header) override;
  void on_opened(ImageId id, Result<Header> header) override;
  void on_loaded(LevelLoad& load) override;
  void on_load_failed(LevelLoad& load, Error error) override;

  [[nodiscard]] bool should_let_tails_pass(const StreamedImage& image, const Decision& decision) const;

  void back_off(StreamedImage& image, Error error, bool reopen);
  void keep_what_it_has(StreamedImage& image, Error error);
  void reject(StreamedImage& image, const Decision& decision);
  void fail(StreamedImage& image, StreamedImage::Failed failed);

  void stop_work(StreamedImage& image);
  void drop_resident(StreamedImage& image);
  void clear(StreamedImage& image);
  /// Every change ends here. It puts the image in the list that the new work calls for, and tells the listener.
  void set_work(StreamedImage& image, StreamedImage::Work work, bool has_arrived = false);
  [[nodiscard]] ImageList* list_for(const StreamedImage& image);

  upload::Engine& upload_;
  FileLog& log_;
  Listener& listener_;
  FileOpener opener_;
  ScratchPool scratch_;
  OpenFileLimit open_files_;
  OpenQueue open_queue_;
  LoadQueue load_queue_;
  SideTable<ImageId, StreamedImage> images_;
  /// A timing wheel of the images that are backing off, by the frame of their retry.
  std::array<ImageList, std::size_t{2} * longest_back_off> retries_;
  ImageList rejected_;
  std::uint64_t frame_ = 0;
  std::uint64_t loads_ = 0;
  std::uint64_t evictions_ = 0;
  bool device_is_lost_ = false;
};

}  // namespace texstream::residency
