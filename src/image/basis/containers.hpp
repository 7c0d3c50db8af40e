// Basis Universal in its two containers. These functions exist if TEXSTREAM_BASIS is on, and their errors need not name
// the file.
#pragma once

#include "image/ktx.hpp"

namespace texstream::image::basis {

/// A format whose blocks have the size of UASTC's, for code that only moves them.
inline constexpr Format uastc_stand_in = Format::astc_4x4_unorm;

/// Opens a .basis file.
Opened open_basis_file(Probe& probe, const ImageLimits& limits);

/// Opens a KTX2 file with BasisLZ. `info` describes the texture as RGBA8, and has passed check_header().
Opened open_ktx2_etc1s(Probe& probe, ImageInfo info, std::span<const Ktx2IndexEntry> index);

/// `blocks` delivers the UASTC blocks of the texture that `info` describes, as if they were of uastc_stand_in.
Opened uastc_reader(std::unique_ptr<ImageReader> blocks, std::string name, ImageInfo info);

/// Why a `kind` of Basis Universal other than ETC1S and UASTC cannot be loaded.
inline std::string why_kind_is_refused(std::string_view kind) {
  return concat("it is Basis Universal (", kind, "), of which only ETC1S and UASTC LDR 4x4 are transcoded; encode it ",
                "again as one of those, or as BC6H if it is HDR, or register a Decoder for it");
}

}  // namespace texstream::image::basis
