#pragma once

namespace texstream::os {

/// Names the calling thread and lowers its priority, as far as the system allows.
void become_background_thread(const char* name);

}  // namespace texstream::os
