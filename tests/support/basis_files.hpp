// Basis Universal files for tests. Errors throw.
#pragma once

#include "support/files.hpp"

namespace texstream::test {

/// A small file from the reference encoder. tests/basis/make_data.py makes them.
[[nodiscard]] Bytes basis_file(std::string_view name);

/// For each file that loads, the CRC-32 of the RGBA8 texels that the reference decodes it to, level by level.
[[nodiscard]] std::map<std::string, std::uint32_t> basis_checksums();

/// Puts UASTC blocks with alpha into a KTX2 file. desc.format is ignored.
[[nodiscard]] Bytes make_uastc_ktx2(TextureDesc desc, const Levels& levels,
                                    Supercompression scheme = Supercompression::none);

/// A square UASTC file with a full chain of mips. Level 0 is opaque red, and all the others are opaque green.
[[nodiscard]] Bytes red_over_green_uastc(std::uint32_t side);

}  // namespace texstream::test
