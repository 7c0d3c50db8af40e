#include "simulation/sim_jobs.hpp"

#include <utility>

namespace texstream::sim {

void SimJobs::submit(std::function<void()> job, Priority /*priority*/) {
  if (inline_odds_ != 0 && chance_.one_in(inline_odds_)) return run(job);
  waiting_.push_back(std::move(job));
}

void SimJobs::run_some() {
  while (!waiting_.empty() && !chance_.fault(slowness_)) {
    std::swap(chance_.among(waiting_), waiting_.back());
    const std::function<void()> job = std::move(waiting_.back());
    waiting_.pop_back();
    run(job);
  }
}

void SimJobs::wait_for_storage() {
  const std::uint64_t finished_before = reads_;
  if (chance_.fault(overlap_odds_)) run_some();
  if (reads_++ != finished_before) ++overtaken_reads_;
}

void SimJobs::run(const std::function<void()>& job) {
  const bool before = std::exchange(census_.off_thread, !resources_on_jobs_);
  job();
  census_.off_thread = before;
}

}  // namespace texstream::sim
