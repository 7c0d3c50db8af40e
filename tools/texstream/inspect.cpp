// texstream inspect: what a file holds, from its header alone.

#include <texstream/pack.hpp>

#include "commands.hpp"
#include "support/catalog.hpp"
#include "support/console.hpp"
#include "support/failure.hpp"
#include "support/json.hpp"

namespace texstream::tool {
namespace {

std::string swizzle_text(Swizzle swizzle) {
  std::string text;
  for (const Channel channel : {swizzle.r, swizzle.g, swizzle.b, swizzle.a})
    text += "rgba01"[static_cast<int>(channel)];
  return text;
}

std::string_view stored_format(const ImageInfo& info) {
  return info.stored_format.empty() ? format_info(info.desc.format).name : info.stored_format;
}

std::uint32_t face_count(const TextureDesc& desc) { return is_cube(desc.shape) ? 6 : 1; }

Json as_json(const std::string& name, const ImageInfo& info) {
  const TextureDesc& desc = info.desc;
  return {{"file", valid_text(name)},
          {"container", valid_text(info.container)},
          {"shape", to_string(desc.shape)},
          {"width", desc.extent.width},
          {"height", desc.extent.height},
          {"depth", desc.extent.depth},
          {"layers", desc.layers},
          {"faces", face_count(desc)},
          {"levels", desc.levels},
          {"format", valid_text(stored_format(info))},
          {"decoded_format", info.refusal ? Json() : Json(format_info(desc.format).name)},
          {"decoded_bytes", info.refusal ? Json() : Json(chain_bytes(desc))},
          {"generates_mips", info.wants_mips},
          {"transcodes", info.can_transcode},
          {"swizzle", swizzle_text(desc.swizzle)},
          {"orientation", valid_text(info.orientation)},
          {"premultiplied", info.premultiplied},
          {"warnings", json_texts(info.warnings)},
          {"refusal", info.refusal ? Json(valid_text(info.refusal->message)) : Json()}};
}

void print_text(const std::string& name, const ImageInfo& info) {
  const auto row = [](std::string label, const auto&... value) {
    label.resize(13, ' ');
    print(join("  ", label, value...));
  };
  const TextureDesc& desc = info.desc;
  print(name);
  row("container", info.container);
  row("shape", to_string(desc.shape));
  row("size", desc.extent);
  row("layers", desc.layers);
  row("faces", face_count(desc));
  row("levels", desc.levels, info.wants_mips ? " (the rest are generated on loading)" : "");
  row("format", stored_format(info));
  if (!info.refusal) row("decodes to", format_info(desc.format).name, ", ", Bytes{chain_bytes(desc)});
  if (info.can_transcode) row("on a GPU", "transcoded to the best of BC, ETC2 and ASTC that it samples");
  if (desc.swizzle != Swizzle{}) row("swizzle", swizzle_text(desc.swizzle));
  row("orientation", info.orientation);
  if (info.premultiplied) row("alpha", "premultiplied");
  for (const std::string& warning : info.warnings) row("warning", warning);
  if (info.refusal) row("cannot load", info.refusal->message);
}

Exit inspect_pack(const InspectOptions& options) {
  const std::shared_ptr<Pack> pack = must(open_pack(options.file));
  const std::vector<PackEntry> entries = pack->entries();
  if (!options.json) print(join(options.file, ": a pack of ", Count{entries.size(), "texture"}));
  Exit status = Exit::done;
  Json list = Json::array();
  for (const PackEntry& entry : entries) {
    const auto index = static_cast<std::uint64_t>(entry.id);
    const Result<std::unique_ptr<ImageReader>> reader = pack->open(entry.id, {});
    if (!reader) {
      complain(reader.error().message);
      status = Exit::failed;
    } else if (const ImageInfo& info = (*reader)->info(); options.json) {
      list.push_back({{"index", index}, {"name", valid_text(entry.name)}});
      list.back().update(as_json(pack->name(entry.id), info));
    } else {
      print(join("  ", index, "  ", entry.name, "  ", to_string(info.desc.shape), " ", info.desc.extent, ", ",
                 Count{info.desc.levels, "level"}, ", ", stored_format(info)));
    }
  }
  if (options.json)
    write_text(Stream::output,
               dump({{"file", valid_text(utf8(options.file))}, {"container", "pack"}, {"entries", list}}));
  return status;
}

}  // namespace

Exit inspect(const InspectOptions& options) {
  if (!options.name && is_pack(options.file)) return inspect_pack(options);
  const Entry entry = find_entry(options.file, options.name);
  const std::unique_ptr<ImageReader> reader = must(entry.open());
  if (options.json) {
    write_text(Stream::output, dump(as_json(entry.name(), reader->info())));
  } else {
    print_text(entry.name(), reader->info());
  }
  return Exit::done;
}

}  // namespace texstream::tool
