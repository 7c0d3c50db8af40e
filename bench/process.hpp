// What the benchmark needs from Linux and its C library.
#pragma once

#include <cstdint>
#include <filesystem>
#include <string>
#include <vector>

namespace texstream::bench {

/// Runs this program again and returns what it printed. Throws if it fails.
std::string run_self(std::vector<std::string> arguments);

/// Waits until what was written under `folder` is on the disk, so that writing it back disturbs no trial.
void finish_writing(const std::filesystem::path& folder);

[[nodiscard]] double peak_resident_mib();
/// Of all threads, so far.
[[nodiscard]] double page_faults();
/// Taken from malloc and not given back, with malloc's own overhead.
[[nodiscard]] std::uint64_t heap_bytes();
/// Calls of operator new on this thread.
[[nodiscard]] std::uint64_t allocation_count();

}  // namespace texstream::bench
