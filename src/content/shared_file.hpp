#pragma once

#include <memory>

#include <texstream/image.hpp>

namespace texstream::content {

/// Lets many threads read `file`, as the workers do a pack. Reads that have to wait their turn go by the priority of
/// their jobs and then by offset, and neighbours among them become one request. Unless the file allows concurrent
/// reads, it gets one request at a time.
[[nodiscard]] std::shared_ptr<File> share_file(std::unique_ptr<File> file);

}  // namespace texstream::content
