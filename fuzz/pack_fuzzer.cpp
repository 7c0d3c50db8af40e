// In a fuzzing build every checksum holds, so that mutations reach what lies behind them.
#include <algorithm>

#include <texstream/pack.hpp>

#include "exercise.hpp"

extern "C" int LLVMFuzzerTestOneInput(const std::uint8_t* data, std::size_t size) {
  using namespace texstream;
  const auto input = std::as_bytes(std::span(data, size));
  const Result<std::shared_ptr<Pack>> pack = open_pack(memory_file("input", input));
  if (!pack) return 0;
  const auto load = [&](ResourceId id) { fuzz::exercise((*pack)->open(id, {.limits = fuzz::limits}), input); };
  load(pack_fallback);
  const std::vector<PackEntry> entries = (*pack)->entries();
  for (const PackEntry& entry : std::span(entries).last(std::min<std::size_t>(entries.size(), 3))) {
    load((*pack)->find(entry.name).value_or(entry.id));
  }
  load((*pack)->find("RGB.png").value());
  return 0;
}
