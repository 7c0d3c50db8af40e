// What a pack holds, in the form of the .txt and .texels files beside it.
#pragma once

#include <sstream>
#include <stdexcept>
#include <string>
#include <vector>

#include <texstream/pack.hpp>

namespace released {

namespace ts = texstream;

template <class T>
T must(ts::Result<T> result) {
  if (!result) throw std::runtime_error(result.error().message);
  return std::move(result).value();
}

/// The one file that the packs store whole. Release 0.1.0 could not decode it, so its texels are not pinned.
inline constexpr std::string_view whole_file = "universal.ktx2";

inline std::string describe(const ts::ImageInfo& info) {
  const ts::TextureDesc& desc = info.desc;
  std::ostringstream text;
  text << "VkFormat " << static_cast<unsigned>(desc.format) << ", shape " << static_cast<unsigned>(desc.shape) << ", "
       << desc.extent.width << "x" << desc.extent.height << "x" << desc.extent.depth << ", " << desc.layers
       << " layers, " << desc.levels << " levels, swizzle ";
  for (const ts::Channel channel : {desc.swizzle.r, desc.swizzle.g, desc.swizzle.b, desc.swizzle.a}) {
    text << "rgba01"[static_cast<unsigned>(channel)];
  }
  text << ", " << info.orientation << (info.states_color_space ? ", states its colour space" : "")
       << (info.wants_mips ? ", wants mips" : "") << (info.premultiplied ? ", premultiplied" : "");
  return text.str();
}

/// All levels, largest first.
inline std::string read_texels(ts::ImageReader& reader) {
  const ts::TextureDesc desc = reader.info().desc;
  std::string texels(ts::chain_bytes(desc), '\0');
  std::span<std::byte> rest = std::as_writable_bytes(std::span(texels));
  std::vector<ts::LevelPart> parts;
  for (std::uint32_t level = 0; level < desc.levels; ++level) {
    parts.push_back({level, 0, rest.first(ts::level_bytes(desc, level))});
    rest = rest.subspan(parts.back().out.size());
  }
  const ts::Result<void> read = reader.read(parts, *std::pmr::new_delete_resource());
  if (!read) throw std::runtime_error(read.error().message);
  return texels;
}

struct EntryContents {
  /// Its index, name and description.
  std::string line;
  std::string texels;
};

inline std::vector<EntryContents> contents_of(ts::Pack& pack) {
  std::vector<ts::PackEntry> entries = pack.entries();
  entries.insert(entries.begin(), {ts::pack_fallback, "(fallback)"});
  std::vector<EntryContents> contents;
  for (const auto& entry : entries) {
    if (entry.name == whole_file) continue;
    const auto reader = must(pack.open(entry.id, {}));
    const std::string index = std::to_string(static_cast<std::uint64_t>(entry.id));
    contents.push_back({index + " " + entry.name + ": " + describe(reader->info()), read_texels(*reader)});
  }
  return contents;
}

}  // namespace released
