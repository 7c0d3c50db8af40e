// Small glTF models built in code.
#pragma once

#include "support/files.hpp"

namespace texstream::test {

/// The one buffer of every sample model, for the one that keeps it in a file.
[[nodiscard]] Bytes sample_model_buffer();

/// By file name. Each is one triangle with the corners (0, 0, 0), (2, 0, 0) and (0, 1, 0), through a sparse accessor
/// and indices. They differ in where their buffer is: in a file, in a data URI or in a .glb.
[[nodiscard]] std::map<std::string, Bytes> sample_models();

}  // namespace texstream::test
