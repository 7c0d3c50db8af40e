#pragma once

#include <atomic>
#include <string>
#include <vector>

#include "residency/load/file_opener.hpp"

namespace texstream::residency {

/// What reading a file's header brings back.
struct Header {
  FileVersion version;
  std::vector<std::string> warnings;
  /// Null if the file had no permit to stay open.
  std::shared_ptr<OpenFile> file;
};

/// Reads one file's header on a worker.
class OpenTask final : public Task {
 public:
  /// Hears the outcome under the streamer's lock, unless the task was cancelled.
  class Listener {
   public:
    virtual ~Listener() = default;
    /// On the worker, as soon as a header has been read. Returns true if it has taken the header. Must not throw.
    virtual bool on_opened_early(ImageId image, Header& header) = 0;
    /// On the render thread, for every other outcome.
    virtual void on_opened(ImageId image, Result<Header> header) = 0;
  };

  struct Services {
    upload::Engine& upload;
    FileOpener& opener;
    OpenFileLimit& open_files;
    Listener& listener;
  };

  /// `under_way` is held until the task is destroyed.
  OpenTask(const Services& services, const ImageSource& source, Charge under_way)
      : services_(services), source_(source), under_way_(std::move(under_way)) {}

  /// Under the streamer's lock.
  void cancel() { cancelled_ = true; }
  [[nodiscard]] bool is_cancelled() const { return cancelled_; }

  [[nodiscard]] bool only_reads() const override { return true; }
  void run() override;
  [[nodiscard]] bool may_finish_early() const override { return header_ && header_->file; }
  bool finish_early() override;
  void finish() override;

 private:
  Result<Header> read_header();

  Services services_;
  ImageSource source_;
  Charge under_way_;
  std::atomic<bool> cancelled_ = false;
  Result<Header> header_ = Header{};
};

}  // namespace texstream::residency
