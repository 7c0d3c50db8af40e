#include "residency/load/open_task.hpp"

namespace texstream::residency {

void OpenTask::run() {
  if (!cancelled_) header_ = without_throwing([this] { return read_header(); });
}

Result<Header> OpenTask::read_header() {
  TS_ASSIGN(std::shared_ptr<OpenFile> file, services_.opener.open(source_));
  Header header{file->version, file->opened.reader->info().warnings, nullptr};
  file->permit = std::move(permit_);
  if (file->permit) header.file = std::move(file);
  return header;
}

void OpenTask::finish() {
  if (!cancelled_) return services_.listener.on_opened(source_.image, std::move(header_));
  if (header_) close_later(services_.upload, std::move(header_->file));
}

}  // namespace texstream::residency
