#include "cook/pack_report.hpp"

#include <algorithm>
#include <array>
#include <cmath>
#include <tuple>

#include "support/console.hpp"
#include "support/json.hpp"

namespace texstream::tool {
namespace {

std::string_view content_name(Content content) {
  return std::array{"color", "normal", "data"}.at(static_cast<std::size_t>(content));
}

/// Infinity if nothing was lost, or the texture was not encoded.
double psnr_or_infinity(const CookedTexture& entry) { return entry.psnr.value_or(INFINITY); }

Json entry_json(const CookedTexture& entry) {
  constexpr std::array chosen_by{"default", "pattern", "option", "model", "name", "texels"};
  const TextureDesc& desc = entry.desc;
  const bool has_format = desc.format != Format::undefined;
  const double psnr = psnr_or_infinity(entry);
  return {{"name", valid_text(entry.name)},
          {"content", entry.content ? Json(content_name(*entry.content)) : Json()},
          {"chosen_by", entry.content ? Json(chosen_by.at(static_cast<std::size_t>(entry.chosen_by))) : Json()},
          {"reason", valid_text(entry.reason)},
          {"format", has_format ? Json(format_info(desc.format).name) : Json()},
          {"width", desc.extent.width},
          {"height", desc.extent.height},
          {"levels", desc.levels},
          {"bytes", entry.stored_bytes},
          {"gpu_bytes", has_format ? Json(chain_bytes(desc)) : Json()},
          {"psnr", std::isfinite(psnr) ? Json(std::round(psnr * 100) / 100) : Json()},
          {"unchanged", entry.unchanged}};
}

}  // namespace

std::string pack_report_json(const PackReport& report) {
  Json entries = Json::array();
  for (const CookedTexture& entry : report.entries) entries.push_back(entry_json(entry));
  Json failures = Json::array();
  for (const Error& failure : report.failures) failures.push_back(valid_text(failure.message));
  return dump({{"textures", report.textures},
               {"unchanged", report.unchanged},
               {"duplicates", report.duplicates},
               {"skipped", report.skipped},
               {"output_bytes", report.output_bytes},
               {"warnings", json_texts(report.warnings)},
               {"failures", failures},
               {"entries", entries}});
}

void print_worst_entries(const PackReport& report) {
  constexpr std::size_t most = 5;
  std::vector<CookedTexture> lossy = report.entries;
  std::erase_if(lossy, [](const CookedTexture& entry) { return std::isinf(psnr_or_infinity(entry)); });
  if (lossy.empty()) return;
  std::ranges::sort(lossy, {}, [](const CookedTexture& entry) { return std::tie(entry.psnr, entry.name); });
  lossy.resize(std::min(most, lossy.size()));
  print("The lowest PSNR:");
  for (const CookedTexture& entry : lossy) {
    print(join("  ", psnr_or_infinity(entry), " dB  ", entry.name, " (",
               content_name(entry.content.value_or(Content::color)), ", ", format_info(entry.desc.format).name, ")"));
  }
}

}  // namespace texstream::tool
