// simulate [--first N] [--seeds M]: runs seeds N to N + M - 1, and prints the seed of one that fails.
#include <array>
#include <charconv>
#include <cinttypes>
#include <csignal>
#include <cstdio>
#include <cstdlib>
#include <span>
#include <string_view>

#include "simulation/chance.hpp"
#include "simulation/world.hpp"

namespace {

// Made beforehand, since little is safe in a signal handler.
std::array<char, 128> failure_text;

extern "C" void report_failure(int /*signal*/) {
  std::fputs(failure_text.data(), stderr);
  std::_Exit(1);
}

bool parse(std::span<char*> arguments, std::uint64_t& first, std::uint64_t& seeds) {
  for (; arguments.size() >= 2; arguments = arguments.subspan(2)) {
    const std::string_view flag = arguments[0];
    const std::string_view text = arguments[1];
    const auto [end, error] =
        std::from_chars(text.data(), text.data() + text.size(), flag == "--first" ? first : seeds);
    if ((flag != "--first" && flag != "--seeds") || error != std::errc{} || end != text.data() + text.size())
      return false;
  }
  return arguments.empty() && seeds != 0;
}

}  // namespace

int main(int argc, char** argv) try {
  using namespace texstream::sim;
  std::uint64_t first = 1;
  std::uint64_t seeds = 1000;
  if (!parse({argv + 1, argv + argc}, first, seeds)) {
    std::fputs("usage: simulate [--first N] [--seeds M]\n", stderr);
    return 2;
  }
  for (const int signal : {SIGABRT, SIGSEGV, SIGFPE, SIGTERM, SIGINT}) std::signal(signal, report_failure);

  Outcome total;
  for (std::uint64_t i = 0; i < seeds; ++i) {
    const std::uint64_t seed = first + i;
    std::snprintf(failure_text.data(), failure_text.size(),
                  "seed %" PRIu64 " failed; replay it with: ./dev simulate --first %" PRIu64 " --seeds 1\n", seed,
                  seed);
    const Outcome outcome = simulate(seed);
    if (i % 50 == 0) require(simulate(seed).digest == outcome.digest, "the replay took another course");
    total = {total.frames + outcome.frames,
             total.loads + outcome.loads,
             total.evictions + outcome.evictions,
             total.regions + outcome.regions,
             total.overtaken_reads + outcome.overtaken_reads,
             mix(total.digest + outcome.digest)};
  }
  require(seeds < 50 || total.overtaken_reads != 0, "no read ever finished out of order");
  std::printf("%" PRIu64 " seeds clean: %" PRIu64 " frames, %" PRIu64 " loads, %" PRIu64 " evictions, %" PRIu64
              " regions, %" PRIu64 " reads out of order; digest %016" PRIx64 "\n",
              seeds, total.frames, total.loads, total.evictions, total.regions, total.overtaken_reads, total.digest);
  return 0;
} catch (const std::exception& error) {
  texstream::sim::require(false, "an exception escaped: ", error.what());
}
