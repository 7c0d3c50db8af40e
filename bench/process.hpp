// What the benchmark needs from Linux and its C library.
#pragma once

#include <cstdint>
#include <filesystem>
#include <memory>
#include <span>
#include <string>
#include <vector>

namespace texstream::bench {

/// Runs this program again and returns what it printed. Throws if it fails.
std::string run_self(std::vector<std::string> arguments);

/// Waits until what was written under `folder` is on the disk, so that writing it back disturbs no trial.
void finish_writing(const std::filesystem::path& folder);

/// Asks the system to drop a file's pages from its cache. Some file systems, such as tmpfs, cannot.
void drop_from_cache(const std::filesystem::path& file);
/// How much of a file is in the page cache.
[[nodiscard]] std::uint64_t cached_bytes(const std::filesystem::path& file);

/// A virtual machine may hand large runs of free memory back to its host, and whichever trial next touches them pays
/// several times the usual for each page. This touches `bytes` of memory and frees all but a page here and there, so
/// that the runs between are too short to hand back for as long as the result lives.
[[nodiscard]] std::shared_ptr<void> keep_free_memory(std::size_t bytes);

/// Maps all the pages of `bytes` in one system call. Does nothing where the kernel or the kind of memory cannot.
void populate(std::span<std::byte> bytes);

[[nodiscard]] double peak_resident_mib();
/// Of all threads, so far.
[[nodiscard]] double page_faults();
[[nodiscard]] double cpu_ms();
/// Taken from malloc and not given back, with malloc's own overhead.
[[nodiscard]] std::uint64_t heap_bytes();
/// Calls of operator new on this thread.
[[nodiscard]] std::uint64_t allocation_count();

}  // namespace texstream::bench
