// fuzz_seeds FOLDER: writes each fuzzer's first inputs into a subfolder of its name.
#include <fstream>
#include <iostream>

#include <texstream/pack.hpp>

#include "exercise.hpp"
#include "support/basis_files.hpp"
#include "support/model_files.hpp"
#include "support/pictures.hpp"

namespace texstream::fuzz {
namespace {

void write_seed(const std::filesystem::path& root, const std::string& name, const test::Bytes& bytes) {
  const std::filesystem::path folder = root / target_of(bytes);
  create_directories(folder);
  std::ofstream(folder / name, std::ios::binary).write(reinterpret_cast<const char*>(bytes.data()), std::ssize(bytes));
}

void write_seeds(const std::filesystem::path& root) {
  const test::TempFolder work;
  const auto write_pack = [&](const std::string& folder, int zstd_level) {
    const std::filesystem::path pack = work.path() / "seed.tpak";
    cook_pack(work.path() / folder, pack, {.zstd_level = zstd_level}).value();
    write_seed(root, folder + std::to_string(zstd_level) + ".tpak", test::read_file(pack));
  };
  for (const auto& [name, bytes] : test::sample_files()) {
    write_seed(root, name, bytes);
    work.write("all/" + name, bytes);
    work.write((std::filesystem::path(name) / name).generic_string(), bytes);
    write_pack(name, 3);
  }
  for (const auto& [name, checksum] : test::basis_checksums()) write_seed(root, name, test::basis_file(name));
  for (const auto& [name, bytes] : test::sample_models()) write_seed(root, name, bytes);
  write_pack("all", 3);
  write_pack("rgb.png", 0);
}

}  // namespace
}  // namespace texstream::fuzz

int main(int argc, char** argv) try {
  if (argc != 2) throw std::invalid_argument("usage: fuzz_seeds FOLDER");
  texstream::fuzz::write_seeds(argv[1]);
  return 0;
} catch (const std::exception& failure) {
  std::cerr << failure.what() << '\n';
  return 1;
}
