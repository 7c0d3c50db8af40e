// texstream verify: decodes every level of every texture on the CPU.
#include <algorithm>
#include <atomic>
#include <future>
#include <memory_resource>
#include <thread>

#include "commands.hpp"
#include "support/catalog.hpp"
#include "support/console.hpp"
#include "support/failure.hpp"

namespace texstream::tool {
namespace {

struct Verdict {
  std::optional<Error> error;
  std::vector<std::string> warnings;
};

Result<void> decode_all(ImageReader& reader) {
  if (reader.info().refusal) return *reader.info().refusal;
  const TextureDesc& desc = reader.info().desc;
  const auto texels = std::make_unique_for_overwrite<std::byte[]>(chain_bytes(desc));
  std::vector<LevelPart> parts;
  std::byte* next = texels.get();
  for (std::uint32_t level = 0; level < desc.levels; ++level) {
    parts.push_back({.level = level, .out = {next, level_bytes(desc, level)}});
    next += parts.back().out.size();
  }
  return reader.read(parts, *std::pmr::new_delete_resource());
}

Verdict judge(const Entry& entry) {
  const Result<std::unique_ptr<ImageReader>> reader = entry.open();
  if (!reader) return {reader.error()};
  const Result<void> decoded = decode_all(**reader);
  return {decoded ? std::nullopt : std::optional(decoded.error()), (*reader)->info().warnings};
}

std::vector<Verdict> judge_all(const std::vector<Catalog::Item>& textures) {
  std::vector<Verdict> verdicts(textures.size());
  std::atomic<std::size_t> next = 0;
  const auto work = [&] {
    for (std::size_t i = next++; i < textures.size(); i = next++) verdicts[i] = judge(textures[i].entry);
  };
  std::vector<std::future<void>> workers(std::clamp(std::thread::hardware_concurrency(), 1U, 8U));
  for (std::future<void>& worker : workers) worker = std::async(std::launch::async, work);
  ProgressLine progress;
  for (std::future<void>& worker : workers) {
    while (worker.wait_for(std::chrono::milliseconds(100)) != std::future_status::ready) {
      const std::size_t begun = std::min(next.load(), textures.size());
      progress.show("verifying", static_cast<double>(begun) / static_cast<double>(textures.size()),
                    join(begun, " of ", textures.size()));
    }
    worker.get();
  }
  return verdicts;
}

}  // namespace

Exit verify(const VerifyOptions& options) {
  Catalog catalog = list_textures(options.paths);
  for (const Entry& fallback : catalog.fallbacks) {
    if (const Verdict verdict = judge(fallback); verdict.error) catalog.faults.push_back(verdict.error->message);
  }
  for (const std::string& fault : catalog.faults) complain(fault);
  if (catalog.textures.empty() && catalog.faults.empty()) throw Failure("no textures were found");

  std::size_t damaged = 0;
  std::size_t unsupported = 0;
  for (const Verdict& verdict : judge_all(catalog.textures)) {
    for (const std::string& warning : verdict.warnings) log_warnings(LogLevel::warning, warning);
    if (!verdict.error) continue;
    print(verdict.error->message);
    ++(verdict.error->code == ErrorCode::unsupported ? unsupported : damaged);
  }
  const std::size_t sound = catalog.textures.size() - damaged - unsupported;
  print(join(Count{catalog.textures.size(), "texture"}, ": ", sound, " sound, ", damaged, " damaged, ", unsupported,
             " unsupported", catalog.skipped != 0 ? join("; ", Count{catalog.skipped, "other file"}, " skipped") : ""));
  return sound == catalog.textures.size() && catalog.faults.empty() ? Exit::done : Exit::failed;
}

}  // namespace texstream::tool
