#include "residency/test_source.hpp"

#include <algorithm>
#include <cstring>
#include <utility>

namespace texstream::test {

class TestSource::CountedFile final : public File {
 public:
  CountedFile(TestSource& source, const Stored& stored)
      : source_(source), name_(stored.name), bytes_(stored.bytes), revision_(stored.revision) {}

  [[nodiscard]] const std::string& name() const override { return name_; }
  [[nodiscard]] std::uint64_t size() const override { return bytes_->size(); }
  [[nodiscard]] std::uint64_t revision() const override { return revision_; }

  Result<void> read(std::uint64_t offset, std::span<std::byte> out) override {
    if (Result<void> allowed = source_.before_read ? source_.before_read(name_, out.size()) : Result<void>();
        !allowed) {
      return allowed;
    }
    if (offset + out.size() > size()) return Error{ErrorCode::damaged, name_ + ": read past the end"};
    std::memcpy(out.data(), bytes_->data() + offset, out.size());
    const std::scoped_lock lock(source_.mutex_);
    std::vector<int>& reads = source_.stored(name_).reads;
    for (std::size_t i = offset; i < std::min(offset + out.size(), reads.size()); ++i) ++reads[i];
    return {};
  }

 private:
  TestSource& source_;
  std::string name_;
  std::shared_ptr<const Bytes> bytes_;
  std::uint64_t revision_;
};

TestSource::Stored& TestSource::stored(std::string_view name) {
  const auto found = std::ranges::find(files_, name, &Stored::name);
  return found != files_.end() ? *found : files_.emplace_back(Stored{std::string(name)});
}

void TestSource::put(std::string_view name, Bytes bytes) {
  const std::scoped_lock lock(mutex_);
  Stored& file = stored(name);
  file.bytes = std::make_shared<const Bytes>(std::move(bytes));
  ++file.revision;
}

void TestSource::remove(std::string_view name) {
  const std::scoped_lock lock(mutex_);
  stored(name).bytes = nullptr;
}

std::vector<std::string> TestSource::opened() const {
  const std::scoped_lock lock(mutex_);
  return opened_;
}

std::vector<int> TestSource::take_reads(std::string_view name) {
  const std::scoped_lock lock(mutex_);
  Stored& file = stored(name);
  return std::exchange(file.reads, std::vector<int>(file.bytes->size()));
}

Result<std::unique_ptr<ImageReader>> TestSource::open(ResourceId id, const DecodeOptions& options) {
  if (Result<void> allowed = before_open ? before_open(name(id)) : Result<void>(); !allowed) return allowed.error();
  std::unique_lock lock(mutex_);
  const Stored& file = files_.at(static_cast<std::size_t>(id));
  opened_.push_back(file.name);
  if (!file.bytes) return Error{ErrorCode::not_found, "no such file"};
  auto counted = std::make_unique<CountedFile>(*this, file);
  lock.unlock();
  return open_image(std::move(counted), options);
}

Result<ResourceId> TestSource::find(std::string_view name) {
  const std::scoped_lock lock(mutex_);
  const Stored& file = stored(name);
  return static_cast<ResourceId>(&file - files_.data());
}

std::string TestSource::name(ResourceId id) const {
  const std::scoped_lock lock(mutex_);
  return files_.at(static_cast<std::size_t>(id)).name;
}

void Gate::pass() {
  std::unique_lock lock(mutex_);
  holding_ = true;
  opened_.wait(lock, [this] { return open_; });
}

bool Gate::is_holding() {
  const std::scoped_lock lock(mutex_);
  return holding_;
}

void Gate::open() {
  const std::scoped_lock lock(mutex_);
  open_ = true;
  opened_.notify_all();
}

}  // namespace texstream::test
