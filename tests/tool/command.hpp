// Runs the built command as a user would.
#pragma once

#include <map>
#include <string>
#include <vector>

#include <gtest/gtest.h>

#include "render/backend.hpp"
#include "support/files.hpp"
#include "support/output.hpp"
#include "tool/process.hpp"

namespace texstream::test {

using Pixel = tool::Picture::Pixel;

struct Outcome {
  /// -1 after a crash.
  int status = -1;
  std::string out;
  std::string err;
};

/// What TEXSTREAM_TEST_DRIVER names, and how to reach it. Vulkan's are under validation.
struct ToolDriver {
  [[nodiscard]] static ToolDriver named(const std::string& name);
  [[nodiscard]] static ToolDriver current();

  std::string name;
  tool::Backend backend = {};
  Environment environment;
};

/// Each test has a folder of its own, which is the command's working directory. It has no display.
class Command : public testing::Test {
 protected:
  /// A validation message fails the test.
  [[nodiscard]] Outcome run(const Arguments& arguments, const Environment& environment = {}) const;
  [[nodiscard]] Outcome run_on_gpu(Arguments arguments, const ToolDriver& driver = ToolDriver::current()) const;

  [[nodiscard]] tool::Picture picture(const std::string& name) const;
  [[nodiscard]] std::string text(const std::string& name) const;

  TempFolder folder;
};

/// The command ended with this status, and one of its outputs holds `words`.
testing::AssertionResult ended(const Outcome& outcome, int status, std::string_view words = {});

/// The values of a JSON document as JSON text, by paths such as "/pump_ms/max". Throws if it is not valid.
[[nodiscard]] std::map<std::string, std::string> json_fields(const std::string& json);

[[nodiscard]] double psnr(const tool::Picture& a, const tool::Picture& b);
/// How many pixels are within `tolerance` of `color`.
[[nodiscard]] std::size_t count_near(const tool::Picture& picture, Pixel color, int tolerance = 2);

}  // namespace texstream::test
