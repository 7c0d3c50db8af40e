// glTF models that are cut short or claim too much.
#include <gmock/gmock.h>

#include "gltf/primitive.hpp"
#include "support/model_files.hpp"

namespace texstream::test::model_damage {
namespace {

std::vector<unsigned char> as_unsigned(std::span<const std::byte> bytes) {
  const auto* first = reinterpret_cast<const unsigned char*>(bytes.data());
  return {first, first + bytes.size()};
}

tool::Geometry triangles_of(std::span<const std::byte> file, const Bytes& buffer = sample_model_buffer()) {
  const tool::gltf::Document document("sample", as_unsigned(file),
                                      [&](const auto& /*model*/, auto /*uri*/) { return as_unsigned(buffer); });
  return tool::gltf::read_primitive(document, document.model.meshes.at(0).primitives.at(0));
}

auto fails_with(const std::string& cause) {
  return testing::ThrowsMessage<tool::Failure>(
      testing::AllOf(testing::StartsWith("sample: "), testing::HasSubstr(cause)));
}

TEST(OnceModel, EveryTruncatedLengthIsAnErrorThatNamesTheFile) {
  for (const auto& sample : sample_models()) {
    const std::span file = sample.second;
    const tool::Geometry whole = triangles_of(file);
    ASSERT_EQ(whole.indices, (std::vector<std::uint32_t>{0, 1, 2})) << sample.first;
    EXPECT_EQ(whole.vertices[1].position, glm::vec3(2, 0, 0)) << sample.first;
    for (std::size_t size = 0; size < file.size(); ++size) {
      ASSERT_THAT([&] { triangles_of(file.first(size)); }, fails_with("")) << sample.first << " cut to " << size;
    }
  }
}

TEST(OnceModel, SoIsEveryTruncatedLengthOfItsBuffer) {
  const Bytes file = sample_models().at("external.gltf");
  for (Bytes buffer = sample_model_buffer(); !buffer.empty();) {
    buffer.pop_back();
    ASSERT_THAT([&] { triangles_of(file, buffer); }, fails_with("")) << "cut to " << buffer.size();
  }
}

}  // namespace
}  // namespace texstream::test::model_damage
