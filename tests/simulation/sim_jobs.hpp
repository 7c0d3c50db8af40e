#pragma once

#include <vector>

#include <texstream/jobs.hpp>

#include "simulation/sim_objects.hpp"

namespace texstream::sim {

/// Runs jobs in seeded order: some at once, some much later, and some while another waits for a read.
class SimJobs final : public JobSystem {
 public:
  SimJobs(Chance& chance, Census& census, bool resources_on_jobs)
      : chance_(chance),
        census_(census),
        resources_on_jobs_(resources_on_jobs),
        inline_odds_(chance.of({0U, 0U, 1U, 4U})),
        slowness_(chance.of({2U, 5U, 30U})),
        overlap_odds_(chance.of({0U, 1U, 3U})) {}

  void submit(std::function<void()> job, Priority priority) override;
  /// All of them once faults have stopped.
  void run_some();
  /// A source calls this in the middle of each open and read. Other jobs may run, so reads finish out of order.
  void wait_for_storage();
  /// How many reads finished after one that had begun later.
  [[nodiscard]] std::uint64_t overtaken_reads() const { return overtaken_reads_; }

 private:
  void run(const std::function<void()>& job);

  Chance& chance_;
  Census& census_;
  bool resources_on_jobs_;
  std::uint32_t inline_odds_;
  std::uint32_t slowness_;
  std::uint32_t overlap_odds_;
  std::vector<std::function<void()>> waiting_;
  std::uint64_t reads_ = 0;
  std::uint64_t overtaken_reads_ = 0;
};

}  // namespace texstream::sim
