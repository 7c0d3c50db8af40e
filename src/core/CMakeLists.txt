target_sources(texstream PRIVATE
  error.cpp
  format.cpp
  os_thread.cpp
  region.cpp
  result.cpp
  scratch_pool.cpp
  task_runner.cpp
  texture_desc.cpp
  thread_pool.cpp
)
