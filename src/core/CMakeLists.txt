target_sources(texstream PRIVATE
  format.cpp
  log.cpp
  os/file.cpp
  os/thread.cpp
  result.cpp
  scratch_pool.cpp
  task_runner.cpp
  texture_desc.cpp
  thread_pool.cpp
)
target_sources(${internals} PRIVATE
  error.cpp
  os/library.cpp
)

option(TEXSTREAM_PORTABLE_FILES "Read files through the standard library even where there is POSIX" OFF)
mark_as_advanced(TEXSTREAM_PORTABLE_FILES)
if(UNIX AND NOT TEXSTREAM_PORTABLE_FILES)
  target_sources(texstream PRIVATE os/file_posix.cpp)
else()
  target_sources(texstream PRIVATE os/file_portable.cpp)
endif()
