#include "tool/command.hpp"

#include <algorithm>
#include <cctype>
#include <cmath>
#include <cstdlib>

#include <nlohmann/json.hpp>

#include <texstream/image.hpp>

#include "support/expect.hpp"

namespace texstream::test {
namespace {

std::string variable(const std::string& name) {
  const char* value = std::getenv(name.c_str());
  if (!value) throw std::runtime_error(name + " is not set; run the tests through ./dev test");
  return value;
}

}  // namespace

ToolDriver ToolDriver::named(const std::string& name) {
  if (name.starts_with("gl")) {
    ToolDriver driver{name, tool::Backend::gl, {{"LIBGL_ALWAYS_SOFTWARE", "1"}}};
    if (name == "gl33") {
      driver.environment.insert(
          {{"MESA_GL_VERSION_OVERRIDE", "3.3"},
           {"MESA_GLSL_VERSION_OVERRIDE", "330"},
           {"MESA_EXTENSION_OVERRIDE", "-GL_ARB_shader_storage_buffer_object -GL_ARB_copy_image"}});
    }
    return driver;
  }
  std::string manifest = "TEXSTREAM_DRIVER_";
  for (const char letter : name) manifest += static_cast<char>(std::toupper(letter));
  ToolDriver driver{name,
                    tool::Backend::vulkan,
                    {{"VK_ICD_FILENAMES", variable(manifest)}, {"VK_INSTANCE_LAYERS", "VK_LAYER_KHRONOS_validation"}}};
  // With a bindless table, synchronization validation takes every image in it for one that is read.
  if (name == "stock")
    driver.environment["VK_LAYER_ENABLES"] = "VK_VALIDATION_FEATURE_ENABLE_SYNCHRONIZATION_VALIDATION_EXT";
  return driver;
}

ToolDriver ToolDriver::current() { return named(variable("TEXSTREAM_TEST_DRIVER")); }

Outcome Command::run(const Arguments& arguments, const Environment& environment) const {
  const TempFolder streams;
  const std::filesystem::path out = streams.path() / "out";
  const std::filesystem::path err = streams.path() / "err";
  const int status = run_process({TEXSTREAM_COMMAND, arguments, environment, folder.path(), out, err});
  Outcome outcome{status, text(tool::utf8(out)), text(tool::utf8(err))};
  EXPECT_EQ((outcome.out + outcome.err).find("Validation"), std::string::npos) << outcome.out << outcome.err;
  return outcome;
}

Outcome Command::run_on_gpu(Arguments arguments, const ToolDriver& driver) const {
  arguments.insert(arguments.end(), {"--backend", std::string(to_string(driver.backend))});
  return run(arguments, driver.environment);
}

tool::Picture Command::picture(const std::string& name) const {
  const auto reader = must(open_image(must(open_file(folder.path() / tool::path_from_utf8(name)))));
  tool::Picture result(reader->info().desc.extent);
  const LevelPart all{.out = std::as_writable_bytes(std::span(result.pixels))};
  must(reader->read({&all, 1}, *std::pmr::new_delete_resource()));
  return result;
}

std::string Command::text(const std::string& name) const {
  const Bytes bytes = read_file(folder.path() / tool::path_from_utf8(name));
  return {reinterpret_cast<const char*>(bytes.data()), bytes.size()};
}

testing::AssertionResult ended(const Outcome& outcome, int status, std::string_view words) {
  if (outcome.status == status && (outcome.out + outcome.err).find(words) != std::string::npos) {
    return testing::AssertionSuccess();
  }
  return testing::AssertionFailure() << "expected status " << status << " and \"" << words << "\", got "
                                     << outcome.status << ":\n"
                                     << outcome.out << outcome.err;
}

std::map<std::string, std::string> json_fields(const std::string& json) {
  const nlohmann::json flat = nlohmann::json::parse(json).flatten();
  std::map<std::string, std::string> fields;
  for (const auto& field : flat.items()) fields[field.key()] = field.value().dump();
  return fields;
}

double psnr(const tool::Picture& a, const tool::Picture& b) {
  double squares = 0;
  for (std::size_t i = 0; i < a.pixels.size(); ++i) {
    for (std::size_t channel = 0; channel < 3; ++channel)
      squares += std::pow(a.pixels[i][channel] - b.pixels.at(i)[channel], 2);
  }
  return 10 * std::log10(255.0 * 255 * 3 * static_cast<double>(a.pixels.size()) / std::max(squares, 1.0));
}

std::size_t count_near(const tool::Picture& picture, Pixel color, int tolerance) {
  return static_cast<std::size_t>(std::ranges::count_if(picture.pixels, [&](Pixel pixel) {
    return std::ranges::equal(pixel, color, [&](int a, int b) { return std::abs(a - b) <= tolerance; });
  }));
}

}  // namespace texstream::test
