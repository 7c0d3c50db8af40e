#include "image/probe.hpp"

#include "core/error.hpp"

namespace texstream::image {

std::optional<Error> why_no_content(Bytes head) {
  const std::string_view text = as_text(head).substr(0, 40);
  if (text.empty()) return fail(ErrorCode::damaged, "the file is empty");
  if (text.find("version http") <= 3 && text.find("git-lfs") != std::string_view::npos) {
    return fail(ErrorCode::damaged, "it is a Git LFS pointer, not the file itself; run `git lfs pull`");
  }
  return std::nullopt;
}

Result<Bytes> Probe::at(std::uint64_t offset, std::uint64_t count, std::uint64_t ahead) {
  const std::uint64_t size = file_->size();
  if (!lies_within(offset, count, size)) return cut_short(size, offset + count);
  if (offset < start_ || offset > start_ + window_.size()) {
    start_ = offset;
    window_.clear();
  }
  if (const std::size_t held = window_.size(); offset + count > start_ + held) {
    window_.resize(std::min(offset + count + ahead, size) - start_);
    TS_TRY(file_->read(start_ + held, MutableBytes(window_).subspan(held)));
  }
  return Bytes(window_).subspan(offset - start_, count);
}

}  // namespace texstream::image
