// refusals CODEC...: checks that the files of these codecs, and of no others, get an error that names their option.
#include <iostream>
#include <map>
#include <set>
#include <string>

#include <texstream/image.hpp>

int main(int argc, char** argv) {
  namespace ts = texstream;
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
                                                      {"WEBP", "RIFF....WEBP"}};
  const std::set<std::string> left_out(argv + 1, argv + argc);
  int status = 0;
  for (auto [codec, file] : signatures) {
    file.resize(32);
    const auto opened = ts::open_image(ts::memory_file("sample", std::as_bytes(std::span(file))));
    const std::string message = opened ? "it opens" : opened.error().message;
    const bool names_option = message.find("-DTEXSTREAM_" + codec + "=ON") != std::string::npos;
    if (names_option == left_out.contains(codec)) continue;
    std::cerr << codec << " is " << (names_option ? "on" : "off") << ", but: " << message << '\n';
    status = 1;
  }
  return status;
}
