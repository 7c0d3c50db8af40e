#include "support/trace_file.hpp"

#include <cerrno>
#include <new>

#include "support/output.hpp"

namespace texstream::tool {
namespace {

constexpr std::string_view trace_ending = "\n]}\n";

std::string json_string(std::string_view bytes) {
  std::string text = "\"";
  for (const char letter : printable(bytes)) {
    if (letter == '"' || letter == '\\') text += '\\';
    text += letter;
  }
  return text + '"';
}

}  // namespace

TraceFile::TraceFile(const std::filesystem::path& path) : path_(path), file_(path, std::ios::binary) {
  if (!file_) throw unwritable(path);
  file_ << R"({"displayTimeUnit":"ms","traceEvents":[)" << '\n'
        << R"({"ph":"M","pid":1,"name":"process_name","args":{"name":"texstream"}})";
  thread_number();
}

TraceFile::~TraceFile() {
  if (file_.is_open()) file_ << trace_ending;
}

void TraceFile::close() {
  const std::scoped_lock lock(mutex_);
  file_ << trace_ending;
  file_.close();
  if (fault_ != 0) errno = fault_;
  if (fault_ != 0 || !file_) throw unwritable(path_);
}

std::size_t TraceFile::thread_number() {
  const auto [found, is_new] = threads_.try_emplace(std::this_thread::get_id(), threads_.size() + 1);
  const std::size_t number = found->second;
  if (is_new) {
    file_ << join(",\n", R"({"ph":"M","pid":1,"tid":)", number, R"(,"name":"thread_name","args":{"name":")",
                  number == 1 ? "render" : join("worker ", number - 1), "\"}}");
  }
  return number;
}

template <class Fields>
void TraceFile::add(std::string_view phase, const Fields& fields) noexcept {
  const auto time = std::chrono::duration_cast<std::chrono::microseconds>(std::chrono::steady_clock::now() - start_);
  const std::scoped_lock lock(mutex_);
  if (fault_ != 0 || !file_.is_open()) return;
  try {
    const std::size_t thread = thread_number();
    file_ << join(",\n", R"({"ph":")", phase, R"(","pid":1,"tid":)", thread, R"(,"ts":)", time.count(), fields(), "}");
    if (!file_) fault_ = errno;
  } catch (const std::bad_alloc&) {
    fault_ = ENOMEM;
  }
}

void TraceFile::begin(const TraceEvent& event) {
  add("B", [&] {
    return join(R"(,"cat":"load","name":")", to_string(event.stage), R"(","args":{"texture":)", json_string(event.name),
                R"(,"level":)", event.level, R"(,"bytes":)", event.bytes, "}");
  });
}

void TraceFile::end(const TraceEvent& /*event*/) {
  add("E", [] { return ""; });
}

void TraceFile::count(std::string_view name, std::uint64_t value) {
  add("C", [&] { return join(R"(,"name":")", name, R"(","args":{"bytes":)", value, "}"); });
}

TraceFile::Scope::Scope(TraceFile* trace, std::string_view name) : trace_(trace) {
  if (trace_) trace_->add("B", [&] { return join(R"(,"cat":"frame","name":")", name, "\""); });
}

TraceFile::Scope::~Scope() {
  if (trace_) trace_->end({});
}

}  // namespace texstream::tool
