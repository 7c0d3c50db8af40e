#include <charconv>
#include <cmath>
#include <fstream>
#include <iostream>
#include <iterator>
#include <optional>
#include <set>
#include <sstream>
#include <tuple>

#include "markdown.hpp"
#include "process.hpp"
#include "report.hpp"
#include "workload.hpp"

namespace texstream::bench {
namespace {

constexpr std::string_view usage = R"(usage: texstream_bench [OPTION...]

  --quick         smaller workloads, and three repeats at most in place of five
  --only NAME     only the ratios and trials whose names start with NAME; may be given more than once
  --repeats N     how many times each trial runs; the slow and steady ones run fewer times
  --json FILE     write every ratio and figure as one flat object
  --markdown FILE write the tables of docs/performance.md
  --frames FILE   write frame times as CSV
  --files DIR     keep the workloads in DIR, and use those that are there
  --trial NAME    run one trial in this process, as for a profiler; needs --files
)";

struct Options {
  bool quick = false;
  std::vector<std::string> only;
  int repeats = 0;
  std::string json;
  std::string markdown;
  std::string frames;
  std::string files;
  std::string trial;
};

std::optional<Options> parse(std::span<char*> arguments) {
  Options options;
  std::string repeats;
  const std::map<std::string_view, std::string*> values = {
      {"--repeats", &repeats},       {"--json", &options.json},   {"--markdown", &options.markdown},
      {"--frames", &options.frames}, {"--files", &options.files}, {"--trial", &options.trial}};
  for (std::size_t i = 0; i < arguments.size(); ++i) {
    const std::string_view name = arguments[i];
    if (name == "--quick") {
      options.quick = true;
    } else if ((name == "--only" || values.contains(name)) && ++i < arguments.size()) {
      (name == "--only" ? options.only.emplace_back() : *values.at(name)) = arguments[i];
    } else {
      return std::nullopt;
    }
  }
  if (repeats.empty()) repeats = options.quick ? "3" : "5";
  std::from_chars(repeats.data(), repeats.data() + repeats.size(), options.repeats);
  if (options.repeats < 1 || (!options.trial.empty() && options.files.empty())) return std::nullopt;
  return options;
}

// Trials that are compared run side by side.
std::vector<Trial> all_trials() {
  std::vector<Trial> trials;
  add_blocking_trials(trials);
  add_floor_trials(trials);
  add_streaming_trials(trials);
  add_storage_trials(trials);
  add_scaling_trials(trials);
  add_pack_trials(trials);
  add_gl_trials(trials);
  std::ranges::sort(trials, {}, [](const Trial& trial) { return std::tie(trial.workloads, trial.name); });
  return trials;
}

std::vector<Trial> chosen_trials(const std::vector<std::string>& only) {
  const auto asked = [&only](const std::string& name) {
    return only.empty() || std::ranges::any_of(only, [&name](const auto& start) { return name.starts_with(start); });
  };
  std::set<std::string> needed;
  for (const Ratio& ratio : all_ratios()) {
    if (!asked(ratio.name)) continue;
    needed.insert(ratio.numerator.trial);
    if (ratio.denominator) needed.insert(ratio.denominator->trial);
  }
  std::vector<Trial> trials = all_trials();
  std::erase_if(trials, [&](const Trial& trial) { return !asked(trial.name) && !needed.contains(trial.name); });
  require(!trials.empty(), "no ratio or trial has such a name");
  return trials;
}

void generate_files(const Trial& trial, const Setup& setup) {
  for (const char letter : trial.workloads) {
    const Workload workload(letter, setup);
    if (!workload.is_generated()) workload.generate();
  }
  if (trial.prepare) trial.prepare(setup);
}

std::uint64_t largest_workload_bytes(const std::vector<Trial>& trials, const Setup& setup) {
  std::uint64_t bytes = 0;
  for (const Trial& trial : trials) {
    for (const char letter : trial.workloads) bytes = std::max(bytes, Workload(letter, setup).bytes());
  }
  return bytes;
}

void run_here(const Options& options) {
  const std::vector<Trial> trials = all_trials();
  const auto trial = std::ranges::find(trials, options.trial, &Trial::name);
  require(trial != trials.end(), "there is no trial " + options.trial);
  const Setup setup = {options.files, options.quick};
  generate_files(*trial, setup);
  for (const auto& [name, values] : trial->run(setup)) {
    std::cout << name;
    for (const double value : values) std::cout << ' ' << value;
    std::cout << '\n';
  }
}

Figures run_apart(const Trial& trial, const Setup& setup) {
  std::vector<std::string> arguments = {"--trial", trial.name, "--files", setup.folder.string()};
  if (setup.quick) arguments.emplace_back("--quick");
  std::istringstream output(run_self(arguments));
  Figures figures;
  for (std::string line, name; std::getline(output, line);) {
    std::istringstream words(line);
    if (words >> name) figures[name].assign(std::istream_iterator<double>(words), {});
  }
  return figures;
}

template <class Write>
void save(const Report& report, Write write, const std::string& path) {
  if (path.empty()) return;
  std::ofstream file(path);
  std::invoke(write, report, file);
  require(file.flush().good(), "cannot write " + path);
}

void run_all(const Options& options) {
  const std::vector<Trial> trials = chosen_trials(options.only);
  const test::TempFolder temporary;
  const Setup setup = {options.files.empty() ? temporary.path() : std::filesystem::path(options.files), options.quick};
  std::cerr << "writing the workloads\n";
  for (const Trial& trial : trials) generate_files(trial, setup);
  finish_writing(setup.folder);
  const std::shared_ptr<void> kept = keep_free_memory(largest_workload_bytes(trials, setup) * 3 / 2);

  Report report;
  for (int repeat = 0; repeat < options.repeats; ++repeat) {
    for (const Trial& trial : trials) {
      if (repeat >= (setup.quick ? trial.repeats.quick : trial.repeats.full)) continue;
      const Stopwatch watch;
      report.add(trial.name, run_apart(trial, setup));
      std::cerr << "repeat " << repeat + 1 << ": " << trial.name << " took " << std::lround(watch.ms()) << " ms\n";
    }
  }
  report.write_text(std::cout);
  save(report, &Report::write_json, options.json);
  save(report, write_markdown, options.markdown);
  save(report, &Report::write_frames_csv, options.frames);
}

}  // namespace
}  // namespace texstream::bench

int main(int count, char** arguments) try {
  using namespace texstream::bench;
  const std::optional<Options> options = parse(std::span(arguments, static_cast<std::size_t>(count)).subspan(1));
  if (!options) {
    std::cerr << usage;
    return 2;
  }
  options->trial.empty() ? run_all(*options) : run_here(*options);
  return 0;
} catch (const std::exception& error) {
  std::cerr << "texstream_bench: " << error.what() << '\n';
  return 1;
}
