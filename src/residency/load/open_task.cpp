#include "residency/load/open_task.hpp"

namespace texstream::residency {

void OpenTask::run() {
  if (!cancelled_) header_ = without_throwing([this] { return read_header(); });
}

Result<Header> OpenTask::read_header() {
  TS_ASSIGN(std::shared_ptr<OpenFile> file, services_.opener.open(source_));
  return Header{file->version, file->opened.reader->info().warnings, std::move(file)};
}

bool OpenTask::finish_early() {
  if (!cancelled_) header_->file->permit = services_.open_files.try_permit();
  // This worker closes the file as soon as it has released the lock.
  if (!header_->file->permit) services_.upload.monitor().defer(std::move(header_->file));
  return cancelled_ || services_.listener.on_opened_early(source_.image, *header_);
}

void OpenTask::finish() {
  if (!cancelled_) return services_.listener.on_opened(source_.image, std::move(header_));
  if (header_) close_later(services_.upload, std::move(header_->file));
}

}  // namespace texstream::residency
