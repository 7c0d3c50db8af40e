#pragma once

#include <cmath>

#include "support/basis_files.hpp"
#include "support/loading.hpp"

namespace texstream::test {

/// The peak signal-to-noise ratio of two pictures in RGBA8, in decibels. It is infinite if they are the same.
inline double decibels(const Bytes& found, const Bytes& exact) {
  EXPECT_EQ(found.size(), exact.size());
  double sum = 0;
  for (std::size_t i = 0; i < found.size(); ++i) {
    sum += std::pow(static_cast<int>(found[i]) - static_cast<int>(exact.at(i)), 2);
  }
  return 10 * std::log10(255.0 * 255 * static_cast<double>(found.size()) / sum);
}

/// Changes which channels a KTX2 file says that it holds. ETC1S has a sample for each slice.
inline Bytes with_channels(Bytes file, std::initializer_list<int> samples) {
  std::size_t at = values_of<std::uint32_t>(Bytes(file.begin(), file.begin() + 80)).at(12) + 28 + 3;
  for (const int channel : samples) file.at(std::exchange(at, at + 16)) = static_cast<std::byte>(channel);
  return file;
}

}  // namespace texstream::test
