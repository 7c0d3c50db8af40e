#include "image/exr_channels.hpp"

#include <array>
#include <set>

#include <ImfChannelList.h>

#include "core/error.hpp"

namespace texstream::image::exr {
namespace {

/// `prefix` is the layer's name with its dot, or empty for the channels that are in no layer.
std::optional<ChannelSet> channels_of_layer(const Imf::ChannelList& channels, const std::string& prefix) {
  const auto has = [&](const char* name) { return channels.findChannel(prefix + name) != nullptr; };
  const auto named = [&](std::vector<std::string> names, Swizzle swizzle, Rank rank) {
    for (std::string& name : names) name.insert(0, prefix);
    return ChannelSet{std::move(names), swizzle, rank};
  };
  const auto with = [&](const char* alpha) { return has(alpha) ? Swizzle{} : opaque; };
  if (has("R") || has("G") || has("B")) return named({"R", "G", "B", "A"}, with("A"), Rank::color_pass);
  if (has("r") && has("g") && has("b")) return named({"r", "g", "b", "a"}, with("a"), Rank::color_pass);
  if (has("red") && has("green") && has("blue")) {
    return named({"red", "green", "blue", "alpha"}, with("alpha"), Rank::color_pass);
  }
  if (has("X") && has("Y") && has("Z")) return named({"X", "Y", "Z", "A"}, with("A"), Rank::other_pass);
  if (has("Y") && has("RY") && prefix.empty()) return named({}, with("A"), Rank::color_pass);
  if (has("Y") && has("A")) return named({"Y", "A"}, grey_alpha, Rank::other_pass);
  if (has("Y")) return named({"Y"}, grey, Rank::other_pass);
  return std::nullopt;
}

/// What renderers' names for their passes tell. `name` is that of a layer or a part, such as "ViewLayer.Combined".
std::optional<Rank> rank_of_name(std::string_view name) {
  std::string words = concat(".", name, ".");
  for (char& letter : words) {
    if (letter >= 'A' && letter <= 'Z') letter = static_cast<char>(letter - 'A' + 'a');
  }
  const auto holds = [&](std::string_view word) { return words.find(word) != std::string::npos; };
  constexpr std::array<std::string_view, 4> beauty_names{".combined.", ".beauty.", ".rgba.", ".rgb."};
  if (std::ranges::any_of(beauty_names, holds)) return Rank::beauty_pass;
  if (holds(".crypto")) return Rank::id_matte;
  return std::nullopt;
}

std::optional<ChannelSet> best_layer(const Imf::Header& header, std::optional<int> part) {
  std::optional<ChannelSet> best = channels_of_layer(header.channels(), "");
  if (best && !part) best->rank = Rank::only_part;
  if (best && part) {
    best->rank =
        rank_of_name(header.hasName() ? header.name() : "").value_or(part == 0 ? Rank::first_part : best->rank);
  }
  std::set<std::string> layers;
  header.channels().layers(layers);
  for (const std::string& layer : layers) {
    std::optional<ChannelSet> found = channels_of_layer(header.channels(), layer + ".");
    if (!found) continue;
    found->rank = rank_of_name(layer).value_or(found->rank);
    if (!best || found->rank < best->rank) best = std::move(found);
  }
  return best;
}

Result<ChannelSet> lone_channel(const Imf::ChannelList& channels) {
  auto channel = channels.begin();
  if (channel == channels.end()) return fail(ErrorCode::damaged, "it has no channels");
  const std::string first = channel.name();
  if (++channel != channels.end()) {
    return fail(ErrorCode::unsupported, "its channels (", first, ", ", channel.name(),
                "...) are neither RGB nor Y; rename them");
  }
  return ChannelSet{{first}, first == "A" ? alpha_only : grey, Rank::lone_channel};
}

}  // namespace

Result<ChannelSet> choose_channels(const Imf::Header& header, std::optional<int> part) {
  std::optional<ChannelSet> chosen = best_layer(header, part);
  if (!chosen) {
    TS_ASSIGN(chosen, lone_channel(header.channels()));
  }
  if (chosen->names.empty() && part > 0) {
    return fail(ErrorCode::unsupported, "it has luminance with chroma in a part other than the first; save it as RGB");
  }
  for (const std::string& name : chosen->names) {
    const Imf::Channel* channel = header.channels().findChannel(name);
    if (channel == nullptr) continue;
    if (channel->xSampling != 1 || channel->ySampling != 1) {
      return fail(ErrorCode::unsupported, "its channel ", name, " is subsampled; save it at full resolution");
    }
    chosen->half = chosen->half && channel->type == Imf::HALF;
  }
  return *std::move(chosen);
}

}  // namespace texstream::image::exr
