// The subcommands, each in the file of its name. They return the exit status or throw Failure.
#pragma once

#include <cstdint>
#include <filesystem>
#include <optional>
#include <string>
#include <vector>

#include <texstream/pack.hpp>

#include "render/backend.hpp"
#include "scene/flight_options.hpp"

namespace texstream::tool {

enum class Exit : std::uint8_t { done = 0, failed = 1, usage = 2 };

struct InspectOptions {
  std::filesystem::path file;
  /// An entry of the pack or folder that `file` names.
  std::optional<std::string> name;
  bool json = false;
};

struct VerifyOptions {
  std::vector<std::filesystem::path> paths;
};

struct ReadbackOptions {
  std::filesystem::path file;
  std::optional<std::string> name;
  std::filesystem::path output;
  Backend backend = default_backend;
  std::uint32_t level = 0;
  std::uint32_t layer = 0;
  std::uint32_t face = 0;
  std::uint32_t slice = 0;
};

struct DemoOptions {
  FlightOptions flight = {.default_picture = "texstream-demo.png"};
  std::uint32_t bays = 16;
  std::uint32_t texture_size = 2048;
};

struct ViewOptions {
  FlightOptions flight = {.budget = 512_MiB, .default_picture = "texstream-view.png"};
  std::vector<std::filesystem::path> paths;
};

struct PackOptions {
  std::filesystem::path folder;
  std::filesystem::path output;
  bool loose = false;
  CookOptions cook;
  std::optional<std::filesystem::path> report;
};

struct UnpackOptions {
  std::filesystem::path pack;
  std::filesystem::path output;
};

Exit inspect(const InspectOptions& options);
Exit verify(const VerifyOptions& options);
Exit readback(const ReadbackOptions& options);
Exit pack(const PackOptions& options);
Exit unpack(const UnpackOptions& options);
Exit demo(const DemoOptions& options);
Exit view(const ViewOptions& options);

}  // namespace texstream::tool
