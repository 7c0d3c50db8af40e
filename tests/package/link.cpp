// Calls into each library, and so into every codec. It needs no driver.
#include <texstream/gl/device.hpp>
#include <texstream/source.hpp>
#include <texstream/vulkan/device.hpp>

int main() {
  namespace ts = texstream;
  const auto refused = [](const auto& result) { return !result && !result.error().message.empty(); };
  const bool as_expected = refused(ts::gl::Device::attach({})) && refused(ts::vulkan::Device::attach({})) &&
                           refused(ts::open_source("nowhere")) && refused(ts::open_image(ts::memory_file("empty", {})));
  return as_expected ? 0 : 1;
}
