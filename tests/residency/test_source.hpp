#pragma once

#include <condition_variable>
#include <functional>
#include <mutex>
#include <string>
#include <vector>

#include <texstream/source.hpp>

#include "support/files.hpp"

namespace texstream::test {

/// Encoded files in memory. It counts what is read, and lets a test fail or hold each open and read. Any thread.
class TestSource final : public Source {
 public:
  /// Adds a file, or replaces it.
  void put(std::string_view name, Bytes bytes);
  void remove(std::string_view name);

  /// Runs on the worker before each open, and before each read. Set them before the jobs that should see them.
  std::function<Result<void>(const std::string& name)> before_open;
  std::function<Result<void>(const std::string& name, std::size_t size)> before_read;

  /// The names opened so far, in order.
  [[nodiscard]] std::vector<std::string> opened() const;
  /// How often each byte of the file was read since the last call, which starts the count.
  std::vector<int> take_reads(std::string_view name);

  Result<std::unique_ptr<ImageReader>> open(ResourceId id, const DecodeOptions& options) override;
  Result<ResourceId> find(std::string_view name) override;
  [[nodiscard]] std::string name(ResourceId id) const override;

 private:
  class CountedFile;

  struct Stored {
    std::string name;
    std::shared_ptr<const Bytes> bytes;
    std::uint64_t revision = 0;
    std::vector<int> reads;
  };

  Stored& stored(std::string_view name);

  mutable std::mutex mutex_;
  std::vector<Stored> files_;
  std::vector<std::string> opened_;
};

/// Holds the threads that pass() until it is opened.
class Gate {
 public:
  void pass();
  [[nodiscard]] bool is_holding();
  void open();

 private:
  std::mutex mutex_;
  std::condition_variable opened_;
  bool open_ = false;
  bool holding_ = false;
};

}  // namespace texstream::test
