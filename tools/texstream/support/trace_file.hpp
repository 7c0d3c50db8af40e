// Chrome's trace-event JSON, which Perfetto opens.
#pragma once

#include <chrono>
#include <filesystem>
#include <fstream>
#include <map>
#include <mutex>
#include <string>
#include <thread>

#include <texstream/trace.hpp>

namespace texstream::tool {

/// Writes events as they come, so that a long run needs no more memory than a short one. Any thread; the one that
/// makes it is called the render thread.
class TraceFile final : public Tracer {
 public:
  /// A span of this thread's time. `name` is a literal, and a null trace does nothing.
  class Scope {
   public:
    Scope(TraceFile* trace, std::string_view name);
    Scope(const Scope&) = delete;
    Scope& operator=(const Scope&) = delete;
    ~Scope();

   private:
    TraceFile* trace_;
  };

  explicit TraceFile(const std::filesystem::path& path);
  /// Leaves valid JSON behind even if the run has failed.
  ~TraceFile() override;

  void begin(const TraceEvent& event) override;
  void end(const TraceEvent& event) override;
  /// Adds a point to the graph of this name, a literal.
  void count(std::string_view name, std::uint64_t value);

  /// Ends the file, and throws if any of it could not be written. Later events are dropped.
  void close();

 private:
  /// `fields` makes the event's own JSON members, each after a comma.
  template <class Fields>
  void add(std::string_view phase, const Fields& fields) noexcept;
  std::size_t thread_number();

  std::filesystem::path path_;
  std::chrono::steady_clock::time_point start_ = std::chrono::steady_clock::now();
  std::mutex mutex_;
  std::ofstream file_;
  std::map<std::thread::id, std::size_t> threads_;
  /// The first errno.
  int fault_ = 0;
};

}  // namespace texstream::tool
