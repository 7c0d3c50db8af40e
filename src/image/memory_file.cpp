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
  [[nodiscard]] bool allows_concurrent_reads() const override { return true; }
  [[nodiscard]] bool is_in_memory() const override { return true; }

  Result<void> read(std::uint64_t offset, std::span<std::byte> out) override {
    if (!lies_within(offset, out.size(), size())) {
      return naming(name_, cut_short(size(), offset + out.size()));
    }
    copy_bytes(bytes_.subspan(offset, out.size()), out);
    return {};
  }

 private:
  std::string name_;
  image::Bytes bytes_;
  std::shared_ptr<const void> owner_;
};

}  // namespace

Result<void> File::read_scattered(std::uint64_t offset, std::span<const std::span<std::byte>> outs) {
  // Small parts are read together and copied apart, since a copy costs far less than a request to slow storage.
  const std::size_t most_bytes_together = is_in_memory() ? 0 : 512_KiB;
  while (!outs.empty()) {
    std::size_t count = 1;
    std::size_t bytes = outs.front().size();
    while (count < outs.size() && bytes + outs[count].size() <= most_bytes_together) bytes += outs[count++].size();
    if (count == 1) {
      TS_TRY(read(offset, outs.front()));
    } else {
      image::Buffer together;
      if (!had_memory_for([&] { together.resize(bytes); })) return out_of_memory_error();
      TS_TRY(read(offset, together));
      image::scatter(together, outs.first(count));
    }
    offset += bytes;
    outs = outs.subspan(count);
  }
  return {};
}

std::unique_ptr<File> memory_file(std::string name, std::span<const std::byte> bytes,
                                  std::shared_ptr<const void> owner) {
  return std::make_unique<MemoryFile>(std::move(name), bytes, std::move(owner));
}

}  // namespace texstream
