#pragma once

#include <ostream>

#include "report.hpp"

namespace texstream::bench {

/// Writes the tables of docs/performance.md, each under a comment with its name. A figure whose trial did not run
/// leaves its cell empty.
void write_markdown(const Report& report, std::ostream& out);

}  // namespace texstream::bench
