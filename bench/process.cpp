#include "process.hpp"

#include <array>
#include <cstdio>
#include <cstdlib>
#include <ctime>
#include <fstream>
#include <memory>
#include <new>

#include <fcntl.h>
#include <malloc.h>
#include <spawn.h>
#include <sys/mman.h>
#include <sys/resource.h>
#include <sys/wait.h>
#include <unistd.h>

#include "core/arithmetic.hpp"
#include "trial.hpp"

namespace {

thread_local std::uint64_t allocations = 0;

void* counted(void* memory) {
  ++allocations;
  if (!memory) throw std::bad_alloc();
  return memory;
}

}  // namespace

// The array and nothrow forms call these. The plain ones are not inlined, or GCC takes the pairing of new with free,
// and of malloc with delete, for a mistake.
[[gnu::noinline]] void* operator new(std::size_t size) { return counted(std::malloc(size + (size == 0))); }
void* operator new(std::size_t size, std::align_val_t alignment) {
  const auto unit = static_cast<std::size_t>(alignment);
  return counted(std::aligned_alloc(unit, texstream::round_up(size + (size == 0), unit)));
}
[[gnu::noinline]] void operator delete(void* memory) noexcept { std::free(memory); }
[[gnu::noinline]] void operator delete(void* memory, std::size_t) noexcept { std::free(memory); }
void operator delete(void* memory, std::align_val_t) noexcept { std::free(memory); }
void operator delete(void* memory, std::size_t, std::align_val_t) noexcept { std::free(memory); }

namespace texstream::bench {
namespace {

const auto page_bytes = static_cast<std::size_t>(sysconf(_SC_PAGESIZE));

using OpenFile = std::unique_ptr<FILE, int (*)(FILE*)>;

OpenFile open_to_read(const std::filesystem::path& file) {
  OpenFile stream(std::fopen(file.c_str(), "rb"), std::fclose);
  require(stream != nullptr, "cannot open " + file.string());
  return stream;
}

std::shared_ptr<void> map_pages(std::size_t bytes, int protection, int flags, int descriptor) {
  void* pages = mmap(nullptr, bytes, protection, flags, descriptor, 0);
  require(pages != MAP_FAILED, "cannot map " + std::to_string(bytes) + " bytes");
  const auto unmap = [bytes](void* mapped) { munmap(mapped, bytes); };
  return {pages, unmap};
}

}  // namespace

std::string run_self(std::vector<std::string> arguments) {
  std::string program = std::filesystem::read_symlink("/proc/self/exe");
  std::vector<char*> pointers = {program.data()};
  for (std::string& argument : arguments) pointers.push_back(argument.data());
  pointers.push_back(nullptr);

  std::array<int, 2> ends = {};
  require(pipe(ends.data()) == 0, "cannot make a pipe");
  posix_spawn_file_actions_t actions;
  posix_spawn_file_actions_init(&actions);
  posix_spawn_file_actions_adddup2(&actions, ends[1], STDOUT_FILENO);
  pid_t child = 0;
  const int refused = posix_spawn(&child, program.c_str(), &actions, nullptr, pointers.data(), environ);
  posix_spawn_file_actions_destroy(&actions);
  close(ends[1]);

  std::string output;
  std::array<char, 4096> chunk = {};
  for (ssize_t size = 0; (size = read(ends[0], chunk.data(), chunk.size())) > 0;) {
    output.append(chunk.data(), static_cast<std::size_t>(size));
  }
  close(ends[0]);
  int status = 0;
  require(refused == 0 && waitpid(child, &status, 0) == child, "cannot run " + program);
  require(status == 0, "the trial " + arguments.at(1) + (WIFSIGNALED(status) ? " crashed" : " failed"));
  return output;
}

void finish_writing(const std::filesystem::path& folder) {
  const int descriptor = open(folder.c_str(), O_RDONLY);
  if (descriptor < 0) return;
  syncfs(descriptor);
  close(descriptor);
}

void drop_from_cache(const std::filesystem::path& file) {
  const OpenFile stream = open_to_read(file);
  posix_fadvise(fileno(stream.get()), 0, 0, POSIX_FADV_DONTNEED);
}

std::uint64_t cached_bytes(const std::filesystem::path& file) {
  const std::size_t bytes = std::filesystem::file_size(file);
  const auto pages = map_pages(bytes, PROT_READ, MAP_SHARED, fileno(open_to_read(file).get()));
  std::vector<unsigned char> states(divide_up(bytes, page_bytes));
  require(mincore(pages.get(), bytes, states.data()) == 0, "cannot tell what is cached of " + file.string());
  const auto cached = std::ranges::count_if(states, [](unsigned char state) { return (state & 1U) != 0; });
  return std::min(static_cast<std::size_t>(cached) * page_bytes, bytes);
}

std::shared_ptr<void> keep_free_memory(std::size_t bytes) {
  const std::size_t run = 128 * page_bytes;
  bytes = round_up(bytes + 1, run);
  std::shared_ptr<void> pages = map_pages(bytes, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS, -1);
  auto* start = static_cast<std::byte*>(pages.get());
  // A huge page cannot be freed in part.
  madvise(start, bytes, MADV_NOHUGEPAGE);
  populate({start, bytes});
  for (std::size_t at = 0; at < bytes; at += run) madvise(start + at + page_bytes, run - page_bytes, MADV_DONTNEED);
  return pages;
}

void populate([[maybe_unused]] std::span<std::byte> bytes) {
#ifdef MADV_POPULATE_WRITE
  madvise(bytes.data(), bytes.size(), MADV_POPULATE_WRITE);
#endif
}

// Unlike getrusage, this starts afresh in a new program.
double peak_resident_mib() {
  std::ifstream status("/proc/self/status");
  for (std::string word; status >> word;) {
    if (double kib = 0; word == "VmHWM:" && status >> kib) return kib / 1024;
  }
  throw std::runtime_error("/proc/self/status has no VmHWM");
}

double page_faults() {
  rusage usage = {};
  getrusage(RUSAGE_SELF, &usage);
  return static_cast<double>(usage.ru_minflt + usage.ru_majflt);
}

double cpu_ms() { return 1e3 * static_cast<double>(std::clock()) / CLOCKS_PER_SEC; }

std::uint64_t heap_bytes() {
  const struct mallinfo2 heap = mallinfo2();
  return heap.uordblks + heap.hblkhd;
}

std::uint64_t allocation_count() { return allocations; }

}  // namespace texstream::bench
