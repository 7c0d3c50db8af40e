// Starts a program and waits for it. process_posix.cpp or process_windows.cpp does the work.
#pragma once

#include <filesystem>
#include <map>
#include <string>
#include <vector>

namespace texstream::test {

using Arguments = std::vector<std::string>;
using Environment = std::map<std::string, std::string>;

struct Process {
  std::filesystem::path program;
  Arguments arguments;
  /// Added to this process's own. On Linux the variables that name a display are taken out.
  Environment environment;
  std::filesystem::path working_folder;
  /// The files for the standard output and error. On Windows, CONOUT$ is the console.
  std::filesystem::path out;
  std::filesystem::path err;
};

/// Its exit status, or -1 after a crash.
int run_process(const Process& process);

}  // namespace texstream::test
