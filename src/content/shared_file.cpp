#include "content/shared_file.hpp"

#include <algorithm>
#include <condition_variable>
#include <mutex>
#include <optional>
#include <tuple>
#include <vector>

#include "core/blocking_call.hpp"
#include "core/error.hpp"
#include "image/bytes.hpp"

namespace texstream::content {
namespace {

/// Reading a gap of this size costs less than another request.
constexpr std::uint64_t largest_gap = 64_KiB;
constexpr std::uint64_t largest_merged_read = 1_MiB;

/// One call to read. It lives on the stack of the thread that waits for it.
struct ReadRequest {
  std::uint64_t begin = 0;
  std::uint64_t end = 0;
  std::span<const image::MutableBytes> outs;
  Priority priority = Priority::normal;
  /// False once a merged read has failed, so that each request finds out whether the fault is its own.
  bool may_merge = true;
  bool is_being_read = false;
  bool is_done = false;

  [[nodiscard]] bool can_merge_into(std::uint64_t run_begin, std::uint64_t run_end) const {
    return may_merge && begin <= run_end + largest_gap && run_begin <= end + largest_gap &&
           std::max(end, run_end) - std::min(begin, run_begin) <= largest_merged_read;
  }
};

/// Requests that one read serves.
struct ReadRun {
  std::uint64_t begin = 0;
  std::uint64_t end = 0;
  std::vector<ReadRequest*> requests;
};

class SharedFile final : public File {
 public:
  explicit SharedFile(std::unique_ptr<File> file)
      : name_(file->name()),
        size_(file->size()),
        is_concurrent_(file->allows_concurrent_reads()),
        file_(std::move(file)) {}

  [[nodiscard]] const std::string& name() const override { return name_; }
  [[nodiscard]] std::uint64_t size() const override { return size_; }
  [[nodiscard]] bool allows_concurrent_reads() const override { return true; }

  Result<void> read(std::uint64_t offset, image::MutableBytes out) override {
    return read_scattered(offset, {&out, 1});
  }

  Result<void> read_scattered(std::uint64_t offset, std::span<const image::MutableBytes> outs) override {
    ReadRequest request{offset, offset, outs, priority_of_this_thread()};
    for (const image::MutableBytes out : outs) request.end += out.size();
    std::unique_lock lock(mutex_);
    requests_.insert(std::ranges::upper_bound(requests_, offset, {}, &ReadRequest::begin), &request);
    for (;;) {
      changed_.wait(lock, [&] { return request.is_done || (!request.is_being_read && may_start(request)); });
      if (request.is_done) return {};
      ReadRun run;
      const bool is_merged = had_memory_for([&] { run = run_around(request); }) && run.requests.size() > 1;
      if (!is_merged) return read_alone(request, lock);
      read_together(run, lock);
    }
  }

 private:
  // A concurrent file gets every read at once. But while it is busy, a read that lies next to another is held back, so
  // that the neighbours that gather in the meantime can be merged.
  [[nodiscard]] bool may_start(const ReadRequest& request) const {
    const std::uint32_t reads_until_busy = is_concurrent_ ? 4 : 1;
    if (reads_ < reads_until_busy && next_in_turn() == &request) return true;
    const auto is_neighbour = [&](const ReadRequest* other) {
      return other != &request && other->may_merge && request.can_merge_into(other->begin, other->end);
    };
    return is_concurrent_ && (request.priority == Priority::urgent || std::ranges::none_of(requests_, is_neighbour));
  }

  // The reads sweep the file from front to back, so none waits for more than one sweep among its equals.
  [[nodiscard]] const ReadRequest* next_in_turn() const {
    return *std::ranges::max_element(requests_, {}, [this](const ReadRequest* each) {
      const bool is_ahead = each->begin > last_start_;
      const std::uint64_t distance_from_end = UINT64_MAX - each->begin;
      return std::tuple(!each->is_being_read, each->priority, is_ahead, distance_from_end);
    });
  }

  [[nodiscard]] ReadRun run_around(ReadRequest& request) const {
    ReadRun run{request.begin, request.end, {}};
    if (!request.may_merge || requests_.size() == 1) return run;
    const auto join = [&run](ReadRequest* other) {
      if (other->is_being_read || !other->can_merge_into(run.begin, run.end)) return;
      run.begin = std::min(run.begin, other->begin);
      run.end = std::max(run.end, other->end);
      run.requests.push_back(other);
    };
    const auto place = std::ranges::find(requests_, &request);
    std::for_each(place, requests_.end(), join);
    std::for_each(std::reverse_iterator(place), requests_.rend(), join);
    return run;
  }

  Result<void> read_alone(ReadRequest& request, std::unique_lock<std::mutex>& lock) {
    request.is_being_read = true;
    const auto& outs = request.outs;
    Result<void> result = read_unlocked(request.begin, lock, [&] {
      return outs.size() == 1 ? file_->read(request.begin, outs.front()) : file_->read_scattered(request.begin, outs);
    });
    std::erase(requests_, &request);
    return result;
  }

  void read_together(const ReadRun& run, std::unique_lock<std::mutex>& lock) {
    for (ReadRequest* each : run.requests) each->is_being_read = true;
    const Result<void> result = read_unlocked(run.begin, lock, [&]() -> Result<void> {
      image::Buffer bytes(run.end - run.begin);
      TS_TRY(file_->read(run.begin, bytes));
      for (const ReadRequest* each : run.requests) {
        image::scatter(image::Bytes(bytes).subspan(each->begin - run.begin), each->outs);
      }
      return {};
    });
    for (ReadRequest* each : run.requests) {
      each->is_done = static_cast<bool>(result);
      each->is_being_read = each->may_merge = false;
    }
    std::erase_if(requests_, [](const ReadRequest* each) { return each->is_done; });
  }

  // The other threads look again both when a read starts and when it ends, since either changes whose turn it is.
  template <class Read>
  Result<void> read_unlocked(std::uint64_t offset, std::unique_lock<std::mutex>& lock, Read&& read) {
    last_start_ = offset;
    ++reads_;
    if (is_concurrent_) changed_.notify_all();
    lock.unlock();
    std::optional<Result<void>> result;
    had_memory_for([&] { result = without_throwing(read); });
    lock.lock();
    --reads_;
    changed_.notify_all();
    return result ? *std::move(result) : out_of_memory_error();
  }

  std::string name_;
  std::uint64_t size_;
  bool is_concurrent_;
  std::unique_ptr<File> file_;

  std::mutex mutex_;
  std::condition_variable changed_;
  /// The requests that are waiting or being read, by offset.
  std::vector<ReadRequest*> requests_;
  /// How many calls to `file_` are under way, and where the latest of them began.
  std::uint32_t reads_ = 0;
  std::uint64_t last_start_ = 0;
};

}  // namespace

std::shared_ptr<File> share_file(std::unique_ptr<File> file) { return std::make_shared<SharedFile>(std::move(file)); }

}  // namespace texstream::content
