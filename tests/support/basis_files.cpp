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

}  // namespace texstream::test
