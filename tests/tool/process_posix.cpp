#include <cstdlib>

#include <sys/wait.h>

#include "tool/process.hpp"

namespace texstream::test {
namespace {

std::string shell_word(const std::string& text) {
  std::string word = " '";
  for (const char byte : text) word += byte == '\'' ? std::string("'\\''") : std::string(1, byte);
  return word + "'";
}

}  // namespace

int run_process(const Process& process) {
  std::string line = "cd" + shell_word(process.working_folder) + " && exec env -u DISPLAY -u WAYLAND_DISPLAY";
  for (const auto& [name, value] : process.environment) line += shell_word(name) + "=" + shell_word(value).substr(1);
  line += shell_word(process.program);
  for (const std::string& argument : process.arguments) line += shell_word(argument);
  line += " >" + shell_word(process.out) + " 2>" + shell_word(process.err);
  const int status = std::system(line.c_str());
  return WIFEXITED(status) ? WEXITSTATUS(status) : -1;
}

}  // namespace texstream::test
