// Small Basis Universal files from the reference encoder. tests/basis/make_data.py makes them. Errors throw.
#pragma once

#include "support/files.hpp"

namespace texstream::test {

[[nodiscard]] Bytes basis_file(std::string_view name);

/// For each file that loads, the CRC-32 of the RGBA8 texels that the reference decodes it to, level by level.
[[nodiscard]] std::map<std::string, std::uint32_t> basis_checksums();

}  // namespace texstream::test
