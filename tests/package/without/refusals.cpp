// refusals CODEC...: checks that the files of these codecs, and of no others, get an error that names their option,
// and that packs work without them.
#include <fstream>
#include <iostream>
#include <map>
#include <set>
#include <string>

#include <texstream/image.hpp>
#include <texstream/pack.hpp>

namespace {

namespace ts = texstream;

/// A KTX2 file of one R8 texel, with no descriptor. The texel is the letter t if `scheme` is 0.
std::string one_texel_ktx2(std::uint32_t scheme) {
  std::string file = "\xABKTX 20\xBB\r\n\x1A\n";
  for (const std::uint32_t word :
       {9U,   1U, 1U, 1U, 0U, 0U, 1U, 1U, scheme, 0U, 0U, 0U, 0U, 0U, 0U, 0U, 0U,  // The header.
        104U, 0U, 1U, 0U, 1U, 0U}) {                                               // The level's offset and sizes.
    for (int shift = 0; shift < 32; shift += 8) file += static_cast<char>(word >> shift);
  }
  return file + 't';
}

bool reads_back_from_a_pack() {
  std::filesystem::create_directory("textures");
  std::ofstream("textures/a.ktx2", std::ios::binary) << one_texel_ktx2(0);
  ts::cook_pack("textures", "textures.tpak").value();
  const auto pack = ts::open_pack("textures.tpak").value();
  const auto reader = pack->open(pack->find("a.ktx2").value(), {}).value();
  std::byte texel{};
  const ts::LevelPart part{.out = {&texel, 1}};
  return reader->read({&part, 1}, *std::pmr::new_delete_resource()) && texel == std::byte{'t'};
}

}  // namespace

int main(int argc, char** argv) {
  using namespace std::string_literals;
  const std::map<std::string, std::string> signatures{{"ASTC_FILE", "\x13\xAB\xA1\x5C"},
                                                      {"BASIS", "sB\x13\0M"s},
                                                      {"BMP", "BM" + std::string(12, '\0') + '\x28'},
                                                      {"EXR", "\x76\x2F\x31\x01"},
                                                      {"GIF", "GIF89a"},
                                                      {"HDR", "#?RADIANCE"},
                                                      {"JPEG", "\xFF\xD8\xFF"},
                                                      {"PNG", "\x89PNG"},
                                                      {"PSD", "8BPS"},
                                                      {"TGA", "\0\0\2\0\0\0\0\0\0\0\0\0\1\0\1\0\x18"s},
                                                      {"TIFF", "II*"},
                                                      {"WEBP", "RIFF....WEBP"},
                                                      {"ZLIB", one_texel_ktx2(3)}};
  const std::set<std::string> left_out(argv + 1, argv + argc);
  int status = 0;
  for (auto [codec, file] : signatures) {
    if (file.size() < 32) file.resize(32);
    const auto opened = ts::open_image(ts::memory_file("sample", std::as_bytes(std::span(file))));
    const std::optional<ts::Error> error = opened ? (*opened)->info().refusal : opened.error();
    const std::string message = error ? error->message : "it opens";
    const bool names_option = message.find("-DTEXSTREAM_" + codec + "=ON") != std::string::npos;
    if (names_option == left_out.contains(codec)) continue;
    std::cerr << codec << " is " << (names_option ? "on" : "off") << ", but: " << message << '\n';
    status = 1;
  }
  if (reads_back_from_a_pack()) return status;
  std::cerr << "a pack gave back the wrong texel\n";
  return 1;
}
