#include "support/gpu.hpp"

#include <cstdlib>
#include <stdexcept>

namespace texstream::test {

std::unique_ptr<Gpu> make_gpu(const GpuOptions& options) {
  const char* variable = std::getenv("TEXSTREAM_TEST_DRIVER");
  if (!variable) throw std::runtime_error("TEXSTREAM_TEST_DRIVER is not set: run the tests with ./dev test");
  const std::string driver = variable;
#ifdef TEXSTREAM_TEST_GL
  if (driver.starts_with("gl")) return make_gl_gpu(driver, options);
#endif
#ifdef TEXSTREAM_TEST_VULKAN
  if (!driver.starts_with("gl")) return make_vulkan_gpu(driver, options);
#endif
  (void)options;
  throw std::runtime_error("this build has no device for the driver " + driver);
}

}  // namespace texstream::test
