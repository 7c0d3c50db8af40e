#include <cstdlib>
#include <fstream>

#include "vulkan/fixtures.hpp"

namespace texstream::test {
namespace {

/// Pixels of the example's floor, which is all that is grey.
struct Floor {
  int lit = 0;
  int shadowed = 0;
  int between = 0;
};

Floor run_example(int frames) {
  (void)Studio::shared();  // Puts the driver and the validation settings into the environment.
  const TempFolder folder;
  const std::string picture = (folder.path() / "out.ppm").string();
  const std::string output = (folder.path() / "output.txt").string();
  const std::string command = "VK_INSTANCE_LAYERS=VK_LAYER_KHRONOS_validation '" TEXSTREAM_EXAMPLE "' '" + picture +
                              "' " + std::to_string(frames) + " >'" + output + "' 2>&1";
  EXPECT_EQ(std::system(command.c_str()), 0);
  std::ifstream said(output);
  EXPECT_EQ(std::string(std::istreambuf_iterator<char>(said), {}), "");

  std::ifstream file(picture, std::ios::binary);
  std::string header;
  std::getline(file, header);
  EXPECT_EQ(header, "P6 640 360 255");
  Floor floor;
  for (char rgb[3]; file.read(rgb, 3);) {
    if (rgb[0] != rgb[1] || rgb[1] != rgb[2]) continue;
    // In sRGB, the floor is 220 in the sun and 106 in shadow.
    const int grey = static_cast<unsigned char>(rgb[0]);
    if (grey > 100) ++(grey > 214 ? floor.lit : grey < 112 ? floor.shadowed : floor.between);
  }
  return floor;
}

TEST(Example, ShadowsAreHardInOneFrameAndSoftOverMany) {
  const Floor first = run_example(1);
  const Floor averaged = run_example(10);
  for (const Floor& floor : {first, averaged}) {
    EXPECT_GT(floor.lit, 60000);
    EXPECT_GT(floor.shadowed, 4000);
  }
  EXPECT_GT(averaged.between, first.between + 3000);
}

}  // namespace
}  // namespace texstream::test
