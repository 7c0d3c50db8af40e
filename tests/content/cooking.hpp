#pragma once

#include <texstream/pack.hpp>

#include "support/loading.hpp"

namespace texstream::test {

/// A folder "in" to fill, and the pack that it is cooked to.
class Cooking : public testing::Test {
 protected:
  Cooking() { create_directory(input); }

  void add(const std::string& name, const Bytes& file) const { work.write("in/" + name, file); }
  Result<PackReport> cook(const CookOptions& options = {}) const { return cook_pack(input, pack, options); }
  Result<Loaded> entry(std::string_view name) const { return load(open_name(*must(open_source(pack)), name)); }

  const TempFolder work;
  const std::filesystem::path input = work.path() / "in";
  const std::filesystem::path pack = work.path() / "out.tpak";
};

inline Bytes noise_png(std::uint32_t seed, std::uint32_t side = 8) {
  return make_png(side, side, 4, noise(std::size_t{4} * side * side, seed));
}

}  // namespace texstream::test
