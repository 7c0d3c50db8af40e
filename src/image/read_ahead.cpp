#include "image/read_ahead.hpp"

#include <algorithm>

#include "core/arithmetic.hpp"
#include "core/blocking_call.hpp"
#include "core/error.hpp"
#include "image/bytes.hpp"

namespace texstream::image {
namespace {

class ReadAheadFile final : public File {
 public:
  explicit ReadAheadFile(std::shared_ptr<File> file) : file_(std::move(file)) {}

  Result<void> hold(std::uint64_t offset, std::uint64_t count) {
    memory_ = std::make_unique_for_overwrite<std::byte[]>(count);
    TS_TRY(read(offset, {memory_.get(), count}));
    start_ = offset;
    held_ = {memory_.get(), count};
    return {};
  }

  [[nodiscard]] const std::string& name() const override { return file_->name(); }
  [[nodiscard]] std::uint64_t size() const override { return file_->size(); }
  [[nodiscard]] std::uint64_t revision() const override { return file_->revision(); }

  Result<void> read(std::uint64_t offset, MutableBytes out) override {
    const std::size_t copied = copy_held(offset, out);
    if (copied == out.size()) return {};
    const BlockingCall call(BlockingCall::Kind::storage);
    return file_->read(offset + copied, out.subspan(copied));
  }

  Result<void> read_scattered(std::uint64_t offset, std::span<const MutableBytes> outs) override {
    std::size_t copied = 0;
    for (; !outs.empty() && (copied = copy_held(offset, outs.front())) == outs.front().size(); outs = outs.subspan(1)) {
      offset += copied;
    }
    if (outs.empty()) return {};
    std::vector<MutableBytes> rest(outs.begin(), outs.end());
    rest.front() = rest.front().subspan(copied);
    const BlockingCall call(BlockingCall::Kind::storage);
    return file_->read_scattered(offset + copied, rest);
  }

 private:
  /// Fills as much of the start of `out` as is held, and returns how much that is.
  [[nodiscard]] std::size_t copy_held(std::uint64_t offset, MutableBytes out) const {
    if (offset < start_ || offset - start_ >= held_.size()) return 0;
    const Bytes from = held_.subspan(offset - start_);
    const std::size_t count = std::min(from.size(), out.size());
    copy_bytes(from.first(count), out);
    return count;
  }

  std::shared_ptr<File> file_;
  std::unique_ptr<std::byte[]> memory_;
  /// The bytes from `start_` on that `memory_` holds.
  std::uint64_t start_ = 0;
  Bytes held_;
};

}  // namespace

Result<std::unique_ptr<File>> read_ahead(std::shared_ptr<File> file, std::uint64_t offset, std::uint64_t count) {
  count = std::min(count, minus_or_zero(file->size(), offset));
  auto reader = std::make_unique<ReadAheadFile>(std::move(file));
  if (Result<void> held = reader->hold(offset, count); !held && is_transient(held.error().code)) {
    return std::move(held).error();
  }
  return reader;
}

}  // namespace texstream::image
