#include <texstream/image.hpp>

#include "core/error.hpp"
#include "image/probe.hpp"

namespace texstream {
namespace {

class MemoryFile final : public File {
 public:
  MemoryFile(std::string name, image::Bytes bytes, std::shared_ptr<const void> owner)
      : name_(std::move(name)), bytes_(bytes), owner_(std::move(owner)) {}

  [[nodiscard]] const std::string& name() const override { return name_; }
  [[nodiscard]] std::uint64_t size() const override { return bytes_.size(); }

  Result<void> read(std::uint64_t offset, std::span<std::byte> out) override {
    if (!lies_within(offset, out.size(), size())) {
      return naming(name_, cut_short(size(), offset + out.size()));
    }
    std::ranges::copy(bytes_.subspan(offset, out.size()), out.begin());
    return {};
  }

 private:
  std::string name_;
  image::Bytes bytes_;
  std::shared_ptr<const void> owner_;
};

}  // namespace

Result<void> File::read_scattered(std::uint64_t offset, std::span<const std::span<std::byte>> outs) {
  for (const std::span<std::byte> out : outs) {
    TS_TRY(read(offset, out));
    offset += out.size();
  }
  return {};
}

std::unique_ptr<File> memory_file(std::string name, std::span<const std::byte> bytes,
                                  std::shared_ptr<const void> owner) {
  return std::make_unique<MemoryFile>(std::move(name), bytes, std::move(owner));
}

}  // namespace texstream
