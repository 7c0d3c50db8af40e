#include "support/basis_files.hpp"

#include <fstream>
#include <stdexcept>

namespace texstream::test {

Bytes basis_file(std::string_view name) { return read_file(std::filesystem::path(TEXSTREAM_BASIS_DATA) / name); }

std::map<std::string, std::uint32_t> basis_checksums() {
  std::ifstream list(TEXSTREAM_BASIS_DATA "/checksums.txt");
  std::map<std::string, std::uint32_t> checksums;
  for (std::string name; list >> name;) list >> std::hex >> checksums[name];
  if (checksums.empty()) throw std::runtime_error("cannot read " TEXSTREAM_BASIS_DATA "/checksums.txt");
  return checksums;
}

Bytes make_uastc_ktx2(TextureDesc desc, const Levels& levels, Supercompression scheme) {
  desc.format = Format::undefined;
  Bytes file = make_ktx2(desc, levels, scheme);
  const std::size_t descriptor = 80 + 24 * levels.size();
  file.at(descriptor + 12) = std::byte{166};  // The colour model.
  file.at(descriptor + 31) = std::byte{3};    // The channels of the first sample.
  return file;
}

Bytes red_over_green_uastc(std::uint32_t side) {
  const TextureDesc desc{.format = Format::astc_4x4_unorm, .extent = {side, side}, .levels = full_level_count({side})};
  Levels levels(desc.levels);
  for (std::uint32_t level = 0; level < desc.levels; ++level) {
    // A solid block has five bits for its mode, and then its colour.
    const std::uint64_t color = level == 0 ? 0xFF0000FF : 0xFF00FF00;
    while (levels[level].size() < level_bytes(desc, level)) {
      put(levels[level], 0x17U | color << 5U, 8);
      put(levels[level], 0, 8);
    }
  }
  return make_uastc_ktx2(desc, levels);
}

}  // namespace texstream::test
