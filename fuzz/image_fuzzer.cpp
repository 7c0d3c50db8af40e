// Built once for each container, and once for the pictures. FUZZ_TARGET says which.
#include "exercise.hpp"

extern "C" int LLVMFuzzerTestOneInput(const std::uint8_t* data, std::size_t size) {
  using namespace texstream;
  const auto input = std::as_bytes(std::span(data, size));
  if (fuzz::target_of(input) != FUZZ_TARGET) return -1;
  fuzz::exercise(open_image(memory_file("input", input), {.limits = fuzz::limits}), input);
  return 0;
}
