#include "content/checked_file.hpp"

#include "content/hash.hpp"
#include "core/error.hpp"

namespace texstream::content {
namespace {

class CheckedFile final : public File {
 public:
  CheckedFile(std::shared_ptr<File> pack, CheckedFileDesc desc) : pack_(std::move(pack)), desc_(std::move(desc)) {}

  [[nodiscard]] const std::string& name() const override { return desc_.name; }
  [[nodiscard]] std::uint64_t size() const override { return desc_.size; }
  [[nodiscard]] std::uint64_t revision() const override { return desc_.revision; }

  // The bytes pass through the window because `out` must not be read back for a checksum.
  Result<void> read(std::uint64_t offset, image::MutableBytes out) override {
    if (!lies_within(offset, out.size(), size())) return naming(name(), cut_short(size(), offset + out.size()));
    while (!out.empty()) {
      if (offset < window_start_ || offset >= window_start_ + window_.size()) TS_TRY(move_window(offset, out.size()));
      const image::Bytes held = image::Bytes(window_).subspan(offset - window_start_);
      const std::size_t count = std::min(held.size(), out.size());
      std::memcpy(out.data(), held.data(), count);
      offset += count;
      out = out.subspan(count);
    }
    return {};
  }

 private:
  static constexpr std::uint64_t most_window_bytes = 16 * checked_chunk_bytes;

  /// Fetches the chunks that hold `count` bytes at `offset`, or as many of them as the window takes.
  Result<void> move_window(std::uint64_t offset, std::uint64_t count) {
    const std::uint64_t start = round_down(offset, checked_chunk_bytes);
    const std::uint64_t end =
        std::min({round_up(offset + count, checked_chunk_bytes), start + most_window_bytes, size()});
    // The window stays empty until its new bytes are known to be sound.
    image::Buffer chunks = std::exchange(window_, {});
    chunks.resize(end - start);
    TS_TRY(pack_->read(desc_.offset + start, chunks));
    const image::Buffer found = chunk_checksums(chunks);
    const std::size_t first = start / checked_chunk_bytes * sizeof(std::uint64_t);
    if (!std::ranges::equal(found, image::Bytes(desc_.checksums).subspan(first, found.size()))) {
      return fail(ErrorCode::damaged, name(), ": its bytes from ", start, " to ", end, " do not match their checksum");
    }
    window_start_ = start;
    window_ = std::move(chunks);
    return {};
  }

  std::shared_ptr<File> pack_;
  CheckedFileDesc desc_;
  std::uint64_t window_start_ = 0;
  image::Buffer window_;
};

}  // namespace

image::Buffer chunk_checksums(image::Bytes file) {
  image::Buffer checksums;
  for (std::uint64_t offset = 0; offset < file.size(); offset += checked_chunk_bytes) {
    const std::uint64_t size = std::min<std::uint64_t>(checked_chunk_bytes, file.size() - offset);
    image::append_value(checksums, checksum(file.subspan(offset, size)));
  }
  return checksums;
}

Result<std::unique_ptr<File>> open_checked_file(std::shared_ptr<File> pack, CheckedFileDesc desc) {
  if (desc.checksums.size() != divide_up(desc.size, checked_chunk_bytes) * sizeof(std::uint64_t)) {
    return fail(ErrorCode::damaged, "its list of checksums does not fit its size");
  }
  return std::make_unique<CheckedFile>(std::move(pack), std::move(desc));
}

}  // namespace texstream::content
