#pragma once

#include <cstdlib>
#include <string>

namespace texstream::test {

/// Sets a variable of this process, or removes it if `value` is empty. Under Wine the drivers are Linux libraries,
/// which do not see it: scripts/windows/wine.sh sets their variables.
inline void set_variable(const std::string& name, const std::string& value) {
#ifdef _WIN32
  _putenv_s(name.c_str(), value.c_str());
#else
  value.empty() ? unsetenv(name.c_str()) : setenv(name.c_str(), value.c_str(), 1);
#endif
}

}  // namespace texstream::test
