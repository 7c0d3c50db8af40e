// The command line. No other file includes CLI11, which is slow to compile.
#include <algorithm>
#include <exception>
#include <functional>
#include <iostream>
#include <limits>
#include <new>

#include <CLI/CLI.hpp>

#ifdef __GLIBC__
#include <malloc.h>
#endif

#include "commands.hpp"
#include "support/console.hpp"
#include "support/text.hpp"

namespace texstream::tool {
namespace {

using Action = std::function<Exit()>;

/// Adds a subcommand that sets `action` when it is chosen, and returns it with the options that its flags should fill.
template <class Options>
std::pair<CLI::App&, Options&> add_command(CLI::App& app, Action& action, Exit (*run)(const Options&), const char* name,
                                           const char* description) {
  const auto options = std::make_shared<Options>();
  CLI::App& command = *app.add_subcommand(name, description);
  command.callback([&action, run, options] { action = [run, options] { return run(*options); }; });
  return {command, *options};
}

/// An option that `parse` reads. When that gives nothing, the user is told what was `expected`.
template <class Target, class Parse>
CLI::Option* add_parsed(CLI::App& command, const std::string& flag, Target& target, const Parse& parse,
                        const std::string& expected, const std::string& description) {
  const auto store = [=, &target](const std::string& text) {
    const auto value = parse(text);
    if (!value) throw CLI::ValidationError(flag, "expected " + expected + ", but got \"" + text + "\"");
    const auto& parsed = *value;
    target = parsed;
  };
  return command.add_option_function<std::string>(flag, store, description);
}

template <class Target>
CLI::Option* add_number(CLI::App& command, const std::string& flag, Target& target, std::uint32_t least,
                        std::uint32_t most, const std::string& description) {
  const auto parse = [=](std::string_view text) {
    const std::optional<std::uint32_t> number = parse_number(text);
    return number && *number >= least && *number <= most ? number : std::nullopt;
  };
  const std::string expected = join("a whole number from ", least, most == UINT32_MAX ? " up" : join(" to ", most));
  return add_parsed(command, flag, target, parse, expected, description)->type_name("N");
}

template <class Target>
CLI::Option* add_bytes(CLI::App& command, const std::string& flag, Target& target, const std::string& description) {
  const auto parse = [](std::string_view text) {
    const std::optional<std::uint64_t> bytes = parse_bytes(text);
    return bytes >= 256U ? bytes : std::nullopt;
  };
  return add_parsed(command, flag, target, parse, "a size of at least 256 bytes, such as 512K, 128M or 1.5G",
                    description)
      ->type_name("SIZE");
}

template <class Value>
CLI::Option* add_choice(CLI::App& command, const std::string& flag, Value& target,
                        const std::vector<std::pair<std::string, Value>>& choices, const std::string& description) {
  std::string names;
  for (const auto& choice : choices) names += (names.empty() ? "" : "|") + choice.first;
  const auto parse = [choices](const std::string& text) -> std::optional<Value> {
    const auto found = std::ranges::find(choices, text, &std::pair<std::string, Value>::first);
    return found == choices.end() ? std::nullopt : std::optional(found->second);
  };
  return add_parsed(command, flag, target, parse, names, description)->type_name(names);
}

template <class Target>
CLI::Option* add_entry(CLI::App& command, const std::string& flag, Target& target, const std::string& description) {
  const auto parse = [](const std::string& text) { return text.empty() ? std::nullopt : std::optional(text); };
  return add_parsed(command, flag, target, parse, "a name", description)->type_name("ENTRY");
}

// CLI11 would read a path with operator>>, which stops at a space.
template <class Target>
CLI::Option* add_path(CLI::App& command, const std::string& flag, Target& target, const std::string& description) {
  const auto parse = [](std::string_view text) {
    return text.empty() ? std::nullopt : std::optional(path_from_utf8(text));
  };
  return add_parsed(command, flag, target, parse, "a name", description)->type_name("PATH");
}

void add_paths(CLI::App& command, std::vector<std::filesystem::path>& paths, const std::string& description) {
  const auto store = [&paths](const std::vector<std::string>& texts) {
    paths.resize(texts.size());
    std::ranges::transform(texts, paths.begin(), path_from_utf8);
  };
  command.add_option_function<std::vector<std::string>>("PATH", store, description)->type_name("")->required();
}

void add_file(CLI::App& command, std::filesystem::path& file, std::optional<std::string>& name) {
  add_path(command, "FILE", file, "A texture file or a pack")->required();
  add_entry(command, "--name", name, "The entry to take from a pack or a folder");
}

void add_backend(CLI::App& command, Backend& backend) {
  add_choice(command, "--backend", backend, {{"vulkan", Backend::vulkan}, {"gl", Backend::gl}},
             join("The graphics API (", to_string(backend), ")"));
}

void add_flight(CLI::App& command, FlightOptions& options) {
  add_backend(command, options.backend);
  command.add_flag("--headless", options.headless, "Open no window, even if there is a display");
  add_number(command, "--frames", options.frames, 1, UINT32_MAX,
             join("Frames in the tour (", default_frames, "; a window stays until it is closed)"));
  add_parsed(command, "--size", options.size, &parse_size, "a size such as 1280x720",
             join("Of the picture or the window (", options.size, ")"))
      ->type_name("WxH");
  add_bytes(command, "--budget", options.budget, join("GPU memory for textures (", Bytes{options.budget}, ")"));
  add_bytes(command, "--upload-budget", options.upload_budget,
            join("Bytes uploaded in one frame (", Bytes{default_upload_budget}, ")"));
  command.add_flag("--settle", options.settle, "Hold the last camera until nothing is pending");
  command.add_flag("--all-resident", options.all_resident, "No budget, every level loaded: the reference picture");
  command.add_flag_callback(
      "--no-feedback", [&options] { options.feedback = false; }, "Estimate demand on the CPU, not in shaders");
  add_number(command, "--anisotropy", options.anisotropy, 1, 16, "Of the samplers (8, or 1 on a software driver)");
  add_choice(command, "--samples", options.multisampled, {{"1", false}, {"4", true}},
             "In a pixel (4, or 1 in a window on a software driver)");
  add_choice(command, "--show", options.show, {{"color", Show::color}, {"mips", Show::mips}},
             "mips tints by wanted against resident level");
  add_path(command, "-o,--output", options.picture, join("The last frame, as PNG (", options.default_picture, ")"));
  add_path(command, "--report", options.report, "The run's figures, as JSON");
  add_path(command, "--trace", options.trace, "Every frame and each load's stages, for Perfetto");
}

void add_demo(CLI::App& app, Action& action) {
  const auto [command, options] =
      add_command(app, action, demo, "demo", "Fly through a generated scene with far more texture than its budget");
  add_flight(command, options.flight);
  add_number(command, "--bays", options.bays, 1, 500, join("The length of the hall (", options.bays, ")"));
  add_choice(command, "--texture-size", options.texture_size,
             {{"256", 256U}, {"512", 512U}, {"1024", 1024U}, {"2048", 2048U}},
             join("The longest side of a texture (", options.texture_size, ")"));
}

void add_view(CLI::App& app, Action& action) {
  const auto [command, options] = add_command(app, action, view, "view", "Tour textures or a glTF model");
  add_paths(command, options.paths, "Files, folders and packs, or one glTF model");
  add_flight(command, options.flight);
}

void add_inspect(CLI::App& app, Action& action) {
  const auto [command, options] = add_command(app, action, inspect, "inspect", "Describe a texture as it is stored");
  add_file(command, options.file, options.name);
  command.add_flag("--json", options.json, "Print JSON");
}

void add_readback(CLI::App& app, Action& action) {
  const auto [command, options] =
      add_command(app, action, readback, "readback", "Stream a texture and write what a shader reads from it");
  add_file(command, options.file, options.name);
  add_path(command, "-o,--output", options.output, "The PNG to write")->required();
  add_backend(command, options.backend);
  add_number(command, "--level", options.level, 0, UINT32_MAX, "The mip level (0)");
  add_number(command, "--layer", options.layer, 0, UINT32_MAX, "The element of an array (0)");
  add_number(command, "--face", options.face, 0, UINT32_MAX, "The face of a cube: +X, -X, +Y, -Y, +Z, -Z (0)");
  add_number(command, "--slice", options.slice, 0, UINT32_MAX, "The slice of a 3D texture (0)");
}

void add_verify(CLI::App& app, Action& action) {
  const auto [command, options] =
      add_command(app, action, verify, "verify", "Decode everything on the CPU and name what is damaged");
  add_paths(command, options.paths, "Files, folders and packs");
}

void add_content_rule(CLI::App& command, const std::string& flag, Content content, std::vector<ContentRule>& rules,
                      const std::string& what) {
  const auto add = [content, &rules](const std::string& pattern) { rules.push_back({pattern, content}); };
  // Each as it is met, so that the rules keep the order of the command line.
  command.add_option_function<std::string>(flag, add, "Pictures whose names match are " + what)
      ->type_name("PATTERN")
      ->trigger_on_parse();
}

std::optional<float> parse_cutoff(std::string_view text) {
  const double value = parse_real(text).value_or(0);
  const bool is_valid = value <= 1 && value >= std::numeric_limits<float>::min();
  return is_valid ? std::optional(static_cast<float>(value)) : std::nullopt;
}

void add_compression(CLI::App& command, CookOptions& cook) {
  using enum CookCompression;
  add_choice(command, "--compress", cook.compression, {{"none", none}, {"bc", bc}, {"bc7", bc7}, {"astc", astc}},
             "Encode pictures, with loss: bc7 for desktops, astc for phones, bc for half the size of bc7 (none)");
  add_choice(command, "--quality", cook.quality,
             {{"fast", CookQuality::fast}, {"normal", CookQuality::normal}, {"best", CookQuality::best}},
             "How long bc7 and astc search (normal)");
  const auto parse_block = [](std::string_view text) {
    const std::optional<Extent> size = parse_size(text);
    const auto has_size = [&](const FormatInfo& format) {
      return format.compression == Compression::astc && size == Extent{format.block_width, format.block_height};
    };
    return std::ranges::any_of(all_formats(), has_size) ? size : std::nullopt;
  };
  const CLI::Option* block =
      add_parsed(command, "--block-size", cook.astc_block, parse_block,
                 "4x4, 5x4, 5x5, 6x5, 6x6, 8x5, 8x6, 8x8, 10x5, 10x6, 10x8, 10x10, 12x10 or 12x12",
                 "The texels that share 16 bytes in astc, from 4x4 to 12x12 (4x4)")
          ->type_name("WxH");
  command.parse_complete_callback([block, &cook] {
    if (block->count() != 0 && cook.compression != astc)
      throw CLI::ValidationError("--block-size", "it needs --compress astc");
  });
}

void add_pack(CLI::App& app, Action& action) {
  const auto [command, options] = add_command(app, action, pack, "pack", "Cook a folder of textures into a pack");
  CookOptions& cook = options.cook;
  add_path(command, "DIR", options.folder, "The folder to cook")->required();
  add_path(command, "-o,--output", options.output, "The pack to write, or with --loose the folder")->required();
  command.add_flag("--loose", options.loose, "Write a folder of KTX2 files");
  add_content_rule(command, "--color", Content::color, cook.rules, "sRGB colour; the first pattern that matches wins");
  add_content_rule(command, "--normal", Content::normal_map, cook.rules, "normal maps");
  add_content_rule(command, "--data", Content::data, cook.rules, "linear data");
  add_choice(command, "--content", cook.content,
             {{"color", Content::color}, {"normal", Content::normal_map}, {"data", Content::data}},
             "What other pictures are (as glTF models or their names say, or else colour)");
  add_parsed(command, "--alpha-cutoff", cook.alpha_cutoff, parse_cutoff, "a number above 0 and at most 1, such as 0.5",
             "Mips keep the share of texels that pass this alpha test")
      ->type_name("X");
  add_compression(command, cook);
  const auto parse_level = [](std::string_view text) {
    const std::optional<std::uint32_t> level = parse_number(text);
    return level && *level <= 22 ? std::optional(static_cast<int>(*level)) : std::nullopt;
  };
  add_parsed(command, "--zstd", cook.zstd_level, parse_level, "a whole number from 0 to 22",
             join("The zstd level; 0 stores levels raw (", cook.zstd_level, ")"))
      ->type_name("N");
  add_entry(command, "--fallback", cook.fallback, "The texture for index 0 (a checkerboard)");
  add_path(command, "--report", options.report, "Each texture's content, format, size and PSNR, as JSON");
  command.add_flag("--keep-going", cook.keep_going, "List damaged textures and leave them out");
  add_number(command, "-j,--threads", cook.worker_threads, 1, 1024, "How many cook at once (one on each core)");
}

void add_unpack(CLI::App& app, Action& action) {
  const auto [command, options] = add_command(app, action, unpack, "unpack", "Write a pack's textures as KTX2 files");
  add_path(command, "PACK", options.pack, "The pack to read")->required();
  add_path(command, "-o,--output", options.output, "The folder to write")->required();
}

Exit run(const std::vector<std::string>& arguments) {
  CLI::App app("Streams, shows and checks textures.", "texstream");
  app.set_version_flag("--version", "texstream " TEXSTREAM_VERSION);
  // On Windows, CLI11 would take /art/wall.png for an option.
  app.allow_windows_style_options(false);
  app.require_subcommand(0, 1);
  Action action;
  for (const auto add : {add_demo, add_view, add_inspect, add_readback, add_verify, add_pack, add_unpack})
    add(app, action);
  try {
    // CLI11 takes them from the back.
    app.parse(std::vector(arguments.rbegin(), arguments.rend()));
  } catch (const CLI::Success& request) {
    app.exit(request);
    return Exit::done;
  } catch (const CLI::ParseError& error) {
    complain(join(error.what(), "; see --help"));
    return Exit::usage;
  }
  if (!action) {
    std::cerr << app.help();
    return Exit::usage;
  }
  const Exit status = action();
  if (std::cout.flush()) return status;
  complain("the standard output cannot be written");
  return Exit::failed;
}

}  // namespace
}  // namespace texstream::tool

int main(int argc, char** argv) {
  namespace tool = texstream::tool;
#ifdef __GLIBC__
  // Left alone, glibc raises this as large blocks are freed, and then keeps over 100 MiB of them in its threads' heaps.
  mallopt(M_MMAP_THRESHOLD, 1 << 20);
#endif
  try {
    return static_cast<int>(tool::run(tool::utf8_arguments(argc, argv)));
  } catch (const std::bad_alloc&) {
    tool::complain("out of memory");
  } catch (const std::exception& failure) {
    tool::complain(failure.what());
  }
  return static_cast<int>(tool::Exit::failed);
}
