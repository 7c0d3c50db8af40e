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
  /// Hears the outcome on the render thread, under the streamer's lock, unless the task was cancelled.
  class Listener {
   public:
    virtual ~Listener() = default;
    virtual void on_opened(ImageId image, Result<Header> header) = 0;
  };

  struct Services {
    upload::Engine& upload;
    FileOpener& opener;
    Listener& listener;
  };

  /// `under_way` is held until the task is destroyed. `permit` lets the file stay open for its first load.
  OpenTask(const Services& services, const ImageSource& source, Charge under_way, std::optional<Charge> permit)
      : services_(services), source_(source), under_way_(std::move(under_way)), permit_(std::move(permit)) {}

  /// Under the streamer's lock.
  void cancel() { cancelled_ = true; }
  [[nodiscard]] bool is_cancelled() const { return cancelled_; }

  void run() override;
  void finish() override;

 private:
  Result<Header> read_header();

  Services services_;
  ImageSource source_;
  Charge under_way_;
  std::optional<Charge> permit_;
  std::atomic<bool> cancelled_ = false;
  Result<Header> header_ = Header{};
};

}  // namespace texstream::residency
